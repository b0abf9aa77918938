package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/lossim/lossim/core/internal/host"
	"github.com/lossim/lossim/core/internal/scenario"
	"github.com/lossim/lossim/internal/engine"
)

// The exit statuses, on which users' scripts rely.
const (
	statusFault         = 1
	statusBadInput      = 2
	statusNotApplicable = 3
	statusUnfinished    = 4
	statusInterrupted   = 130
)

// exitStatus ends a command that has already said all there is to say.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

type inputError struct{ error }

// badInput returns an error that exits with statusBadInput.
func badInput(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

func statusOf(err error) int {
	var status exitStatus
	switch {
	case err == nil:
		return 0
	case errors.As(err, &status):
		return int(status)
	case errors.Is(err, context.Canceled):
		return statusInterrupted
	case errors.As(err, new(inputError)), errors.As(err, new(*scenario.Error)), errors.As(err, new(*host.MissingError)):
		return statusBadInput
	case errors.As(err, new(*host.NotApplicableError)):
		return statusNotApplicable
	}
	return statusFault
}

// stopStatus is the ending of a command whose results have been printed.
func stopStatus(stop engine.Stop) error {
	switch stop {
	case engine.StopTimeLimit:
		return exitStatus(statusUnfinished)
	case engine.StopInterrupted:
		return exitStatus(statusInterrupted)
	}
	return nil
}
