package queue

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"turboband/internal/usage"
)

var (
	// ErrFull means that JetStream has no room for another message.
	ErrFull = errors.New("the JetStream store is full")
	// ErrRefused means that a request breaks another of the server's limits, or a permission.
	ErrRefused = errors.New("the NATS server refused it")
)

// The server's error codes that the client library has no name for.
const (
	codeAccountLimit    jetstream.ErrorCode = 10002
	codeNoPeers         jetstream.ErrorCode = 10005
	codeNoResources     jetstream.ErrorCode = 10023
	codeMaxConsumers    jetstream.ErrorCode = 10026
	codeMaxStreams      jetstream.ErrorCode = 10027
	codeNoMemory        jetstream.ErrorCode = 10028
	codeNoStorage       jetstream.ErrorCode = 10047
	codeMessageTooLarge jetstream.ErrorCode = 10054
	codeNotClustered    jetstream.ErrorCode = 10074
	codeStoreFailed     jetstream.ErrorCode = 10077
	codeSizeRequired    jetstream.ErrorCode = 10113
	codeStreamOffline   jetstream.ErrorCode = 10118
	codeConsumerOffline jetstream.ErrorCode = 10119
	codeMaxAckPending   jetstream.ErrorCode = 10121
	codeMaxStreamBytes  jetstream.ErrorCode = 10122
	codeMaxRequestBatch jetstream.ErrorCode = 10125
	codeWrongSequence   jetstream.ErrorCode = 10164
)

// storageLimits and otherLimits name the setting behind each refusal.
var (
	storageLimits = map[jetstream.ErrorCode]string{
		codeAccountLimit: "the account's max_file",
		codeNoResources:  "the server's max_file_store",
		codeNoStorage:    "the server's max_file_store",
		codeNoMemory:     "the server's max_memory_store",
	}
	otherLimits = map[jetstream.ErrorCode]string{
		codeMaxConsumers:    "max_consumers of the stream or the account",
		codeMaxStreams:      "the account's max_streams",
		codeMessageTooLarge: "the stream's max_msg_size",
		codeSizeRequired:    "the account's max_bytes_required",
		codeMaxAckPending:   "max_ack_pending of the server or the account",
		codeMaxStreamBytes:  "the account's disk_max_stream_bytes",
		codeMaxRequestBatch: "the server's max_request_batch",
	}
)

// asRefusal returns err as ErrFull or ErrRefused, with the name of the limit
// that it met, or nil if err is no refusal.
func asRefusal(err error) error {
	code := errorCode(err)
	text := err.Error()
	switch {
	case isRefusal(err):
		return err
	case storageLimits[code] != "":
		return fullError(err, storageLimits[code])
	case code == codeStoreFailed && strings.Contains(text, "maximum"):
		return fullError(err, "the stream's max_bytes or max_msgs")
	case code == codeStoreFailed && strings.Contains(text, "no space"):
		return fullError(err, "the server's disk space")
	case otherLimits[code] != "":
		return refusedError(err, otherLimits[code])
	case errors.Is(err, nats.ErrMaxPayload):
		return refusedError(err, "the server's max_payload")
	case errors.Is(err, nats.ErrMaxSubscriptionsExceeded):
		return refusedError(err, "max_subscriptions of the server or the account")
	case errors.Is(err, nats.ErrPermissionViolation):
		return refusedError(err, "the user's permissions")
	case strings.Contains(strings.ToLower(text), "exceeded maxrequest"): // It has no code.
		return refusedError(err, "the limits on a pull from the consumer")
	}
	return nil
}

func isRefusal(err error) bool { return isAny(err, ErrFull, ErrRefused) }

func fullError(cause error, limit string) error {
	return fmt.Errorf("%w (%w): raise %s, or delete jobs with `coordinator cancel JOB --delete`", ErrFull, cause, limit)
}

func refusedError(cause error, limit string) error {
	return fmt.Errorf("%w (%w): see %s", ErrRefused, cause, limit)
}

// transient reports whether trying again may help.
func transient(err error) bool {
	if usage.Is(err) {
		return false
	}
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		switch api.ErrorCode {
		case codeNoPeers, codeStreamOffline, codeConsumerOffline, jetstream.JSErrCodeStreamNotFound,
			jetstream.JSErrCodeConsumerNotFound, jetstream.JSErrCodeStreamNameInUse:
			return true
		}
		return api.Code == http.StatusServiceUnavailable || api.Code == http.StatusTooManyRequests
	}
	return !isAny(err, nats.ErrConnectionClosed, jetstream.ErrObjectNotFound)
}

// unanswered reports whether nothing was listening for a request.
func unanswered(err error) bool {
	return isAny(err, nats.ErrNoResponders, jetstream.ErrNoStreamResponse, jetstream.ErrJetStreamNotEnabled)
}

// isConflict reports whether a conditional write lost to another writer.
func isConflict(err error) bool {
	code := errorCode(err)
	return code == jetstream.JSErrCodeStreamWrongLastSequence || code == codeWrongSequence
}

func errorCode(err error) jetstream.ErrorCode {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		return api.ErrorCode
	}
	return 0
}

func isAny(err error, targets ...error) bool {
	return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
}
