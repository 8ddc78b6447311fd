package asktell

import (
	"errors"
	"fmt"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// The kinds of error, for [errors.Is]. A call whose context has ended returns the context's error.
var (
	ErrInput          = errors.New("bad input")
	ErrNotFound       = errors.New("no such study, trial or file")
	ErrConflict       = errors.New("it contradicts what is stored")
	ErrLimit          = errors.New("a limit would be passed")
	ErrAuthentication = errors.New("the token is missing or wrong")
	ErrStorage        = errors.New("the server's disk refused the change")
	ErrServer         = errors.New("no usable answer from the server")
	ErrEvaluation     = errors.New("every evaluation failed")
)

var kinds = map[codes.Code]error{
	codes.InvalidArgument:    ErrInput,
	codes.NotFound:           ErrNotFound,
	codes.FailedPrecondition: ErrConflict,
	codes.ResourceExhausted:  ErrLimit,
	codes.Unauthenticated:    ErrAuthentication,
	codes.Aborted:            ErrStorage,
}

type kindError struct {
	kind    error
	message string
}

func (e kindError) Error() string { return e.message }
func (e kindError) Unwrap() error { return e.kind }

func errorf(kind error, format string, args ...any) error {
	return kindError{kind, fmt.Sprintf(format, args...)}
}

func fromStatus(s *status.Status) error {
	if kind, known := kinds[s.Code()]; known {
		return kindError{kind, s.Message()}
	}
	return errorf(ErrServer, "the server answered %s: %s", s.Code(), s.Message())
}

// transient says that the call may or may not have happened, and is to be sent again.
func transient(s *status.Status) bool {
	switch s.Code() {
	case codes.Unavailable, codes.DeadlineExceeded, codes.Canceled:
		return true
	}
	// This is how gRPC reports a stream that a proxy has cut.
	return s.Code() == codes.Internal && strings.Contains(s.Message(), "RST_STREAM")
}
