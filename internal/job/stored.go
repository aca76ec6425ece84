package job

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"

	"turboband/internal/arrowio"
	"turboband/internal/dataset"
)

// ID names the job. The same data, spec and algorithm give the same id. A stored
// job's id is the hash of the text that was stored, whatever fields came since.
func (m Manifest) ID() string {
	if id := cmp.Or(m.KeptID, m.storedID); id != "" {
		return id
	}
	text, err := m.Encode()
	if err != nil { // a NaN, which Validate refuses
		text = fmt.Append(nil, err)
	}
	return idOf(text)
}

func idOf(text []byte) string {
	hash := sha256.Sum256(text)
	return hex.EncodeToString(hash[:10])
}

// Encode returns the text to store. It has no notes, unless the job keeps an
// older id: a job of format 1 has no other place for them.
func (m Manifest) Encode() ([]byte, error) {
	if m.KeptID == "" {
		m.Notes = dataset.Notes{}
	}
	return json.Marshal(m)
}

// Decode reads a stored manifest of any algorithm, and checks that it belongs
// to the job's id and data. Validate tells whether this release can run it.
func Decode(text []byte, id, dataHash string) (Manifest, error) {
	var m Manifest
	err := json.Unmarshal(text, &m)
	if err == nil && m.Algorithm < Algorithm {
		// A flag that the older release lacked takes its default.
		m.Spec = Defaults()
		err = json.Unmarshal(text, &m)
	}
	if err != nil {
		return Manifest{}, fmt.Errorf("the manifest of job %s cannot be used: %w", id, err)
	}
	m.storedID = idOf(text)
	if m.ID() != id || m.DataHash != dataHash {
		return Manifest{}, fmt.Errorf("the manifest of job %s does not match the job's id or data", id)
	}
	return m, nil
}

// Renew describes a stored job as this release would, from its flags and its
// stored data. The job keeps its id. freshID is the one that the same flags and
// data get when they are submitted today.
func (m Manifest) Renew(data []byte) (renewed Manifest, freshID string, err error) {
	set, err := arrowio.DecodeSet(data)
	if err == nil {
		renewed, _, err = New(m.Spec, set, m.Notes)
	}
	if err != nil {
		return Manifest{}, "", fmt.Errorf("job %s cannot be computed again: %w", m.ID(), err)
	}
	freshID = renewed.ID()
	renewed.KeptID = m.ID()
	renewed.DataHash = m.DataHash
	return renewed, freshID, nil
}
