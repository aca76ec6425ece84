package arrowio

import (
	flatbuffers "github.com/google/flatbuffers/go"
)

// Slots of the flatbuffer tables in Arrow's Message.fbs, Schema.fbs and File.fbs.
const (
	messageHeaderType, messageHeader, messageBodyLength = 1, 2, 3
	schemaFields, schemaMetadata                        = 1, 2
	fieldName, fieldTypeTag, fieldType                  = 0, 2, 3
	fieldChildren, fieldMetadata                        = 5, 6
	pairKey, pairValue                                  = 0, 1
	unionTypeIDs, timestampZone                         = 1, 1
	dictionaryData, batchVariadicCounts                 = 1, 4
)

// Tags of the flatbuffer unions in the same files.
const (
	schemaMessage, dictionaryMessage, batchMessage = 1, 2, 3
	timestampType, unionType                       = 10, 14
)

const maxNesting = 32

// node is a flatbuffer table. Its methods panic on an offset that is out of
// range, so they run under Recover.
type node struct{ flatbuffers.Table }

func rootNode(buf []byte) node {
	return node{flatbuffers.Table{Bytes: buf[:len(buf):len(buf)], Pos: flatbuffers.GetUOffsetT(buf)}}
}

func vtableSlot(slot int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*slot) }

func (n node) at(pos flatbuffers.UOffsetT) node {
	return node{flatbuffers.Table{Bytes: n.Bytes, Pos: n.Indirect(pos)}}
}

func (n node) child(slot int) node {
	offset := n.Offset(vtableSlot(slot))
	if offset == 0 {
		panic(errInconsistent)
	}
	return n.at(n.Pos + flatbuffers.UOffsetT(offset))
}

// vector returns the position and length of the vector or string in a slot.
func (n node) vector(slot int) (flatbuffers.UOffsetT, int) {
	offset := flatbuffers.UOffsetT(n.Offset(vtableSlot(slot)))
	if offset == 0 {
		return 0, 0
	}
	length := n.VectorLen(offset)
	if length < 0 || length > len(n.Bytes) {
		panic(errInconsistent)
	}
	return n.Vector(offset), length
}

// checkMessage bounds the counts in a message's metadata that the Arrow
// library allocates for without its allocator. It returns the body's length.
func checkMessage(meta []byte) int64 {
	message := rootNode(meta)
	switch message.GetByteSlot(vtableSlot(messageHeaderType), 0) {
	case schemaMessage:
		checkSchema(message.child(messageHeader))
	case dictionaryMessage:
		checkBatch(message.child(messageHeader).child(dictionaryData))
	case batchMessage:
		checkBatch(message.child(messageHeader))
	}
	return message.GetInt64Slot(vtableSlot(messageBodyLength), 0)
}

func checkBatch(batch node) {
	pos, n := batch.vector(batchVariadicCounts)
	for i := range flatbuffers.UOffsetT(n) {
		if count := batch.GetInt64(pos + 8*i); count < 0 || count > int64(len(batch.Bytes)) {
			panic(errInconsistent)
		}
	}
}

// schemaWalk visits a schema. Tables can point to each other, so that a few
// bytes describe a huge tree: left counts down the bytes that an honest schema
// of this size could hold.
type schemaWalk struct{ left int }

func checkSchema(schema node) {
	w := schemaWalk{left: 8 * len(schema.Bytes)}
	w.fields(schema, schemaFields, 0)
	w.metadata(schema, schemaMetadata)
}

func (w *schemaWalk) charge(n node, slot, itemSize int) (pos, length flatbuffers.UOffsetT) {
	pos, count := n.vector(slot)
	w.left -= count * itemSize
	if w.left < 0 {
		panic(errInconsistent)
	}
	return pos, flatbuffers.UOffsetT(count)
}

func (w *schemaWalk) fields(parent node, slot, depth int) {
	if depth > maxNesting {
		panic(errInconsistent)
	}
	pos, n := w.charge(parent, slot, 32)
	for i := range n {
		field := parent.at(pos + 4*i)
		w.charge(field, fieldName, 1)
		switch field.GetByteSlot(vtableSlot(fieldTypeTag), 0) {
		case timestampType:
			w.charge(field.child(fieldType), timestampZone, 1)
		case unionType:
			w.charge(field.child(fieldType), unionTypeIDs, 4)
		}
		w.metadata(field, fieldMetadata)
		w.fields(field, fieldChildren, depth+1)
	}
}

func (w *schemaWalk) metadata(parent node, slot int) {
	pos, n := w.charge(parent, slot, 16)
	for i := range n {
		pair := parent.at(pos + 4*i)
		w.charge(pair, pairKey, 1)
		w.charge(pair, pairValue, 1)
	}
}
