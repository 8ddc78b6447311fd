package asktell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"sync"
	"time"
)

const (
	defaultLease = 30 * time.Second
	// How often an idle worker looks for trials that others gave up.
	idlePause = 500 * time.Millisecond
	// How long a worker that is told to stop still waits for the server.
	farewell = 10 * time.Second
	// So many failures without one result point to the evaluation, not to the designs.
	probation = 10
)

// ErrRetry, wrapped in the error of an evaluation, asks for the same design to be handed out again.
var ErrRetry = errors.New("worth another try")

// Evaluate computes the outputs of a trial. An error or a panic fails the trial, with that reason.
type Evaluate func(ctx context.Context, trial Trial) (Outputs, error)

// WorkConfig tunes [Study.Work]. Its zero value is one worker with leases of 30 seconds.
type WorkConfig struct {
	// Workers is how many trials are evaluated at once, each in a goroutine.
	Workers int
	// Lease is how soon the trials of a dead process are handed out again. It does not limit an
	// evaluation: Work renews its leases.
	Lease time.Duration
}

// Work evaluates trials until the study is done, or until all that are pending have no lease.
//
// When ctx ends, Work waits for the evaluations to return, records their results, gives back the
// trials that have none, and returns the context's error. After 10 failures without a result it
// returns [ErrEvaluation], to spare the budget.
func (s *Study) Work(ctx context.Context, evaluate Evaluate, config WorkConfig) error {
	if config.Workers < 0 {
		return errorf(ErrInput, "workers: expected at least 1; got %d", config.Workers)
	}
	c := &crew{
		study:    s,
		evaluate: evaluate,
		lease:    cmp.Or(config.Lease, defaultLease),
		held:     map[int64]bool{},
	}
	// One worker's error ends the asking, but not the others' evaluations, which are paid for.
	asking, stopAsking := context.WithCancel(ctx)
	defer stopAsking()
	errs := make([]error, max(1, config.Workers))
	var workers sync.WaitGroup
	for i := range errs {
		workers.Go(func() {
			if errs[i] = c.work(ctx, asking); errs[i] != nil {
				stopAsking()
			}
		})
	}
	workers.Wait()
	return errors.Join(append(errs, c.verdict(), ctx.Err())...)
}

// crew is what the workers of one Work share.
type crew struct {
	study    *Study
	evaluate Evaluate
	lease    time.Duration

	mutex        sync.Mutex
	held         map[int64]bool
	succeeded    bool
	failures     int
	firstFailure string
	barren       bool // the study ended without any result
}

func (c *crew) work(ctx, asking context.Context) error {
	for asking.Err() == nil {
		trial, more, err := c.next(asking)
		switch {
		case trial != nil:
			if err := c.run(ctx, *trial); err != nil {
				return err
			}
		case asking.Err() != nil:
			return nil
		case err != nil || !more:
			return err
		default:
			sleep(asking, idlePause)
		}
	}
	return nil
}

// next takes a trial. If there is none now, it says whether one may still come.
func (c *crew) next(ctx context.Context) (trial *Trial, more bool, err error) {
	c.mutex.Lock()
	suspect, busy := !c.succeeded && c.failures >= probation, len(c.held) > 0
	c.mutex.Unlock()
	if suspect {
		// A crash takes a second and a result may take an hour, so those in progress get their say.
		return nil, busy, nil
	}
	trials, err := c.study.Ask(ctx, 1, c.lease)
	if err != nil {
		return nil, false, err
	}
	if len(trials) == 0 {
		more, err = c.mayGetMore(ctx)
		return nil, more, err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.held[trials[0].ID] { // its lease ran out during an outage
		return nil, true, nil
	}
	c.held[trials[0].ID] = true
	return &trials[0], true, nil
}

func (c *crew) mayGetMore(ctx context.Context) (bool, error) {
	status, err := c.study.Status(ctx)
	if err != nil || !status.Done && (status.Leased > 0 || status.Pending == 0) {
		return true, err
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.barren = status.Completed == 0
	return false, nil
}

func (c *crew) run(ctx context.Context, trial Trial) error {
	renewing, stopRenewing := context.WithCancel(context.WithoutCancel(ctx))
	defer stopRenewing()
	go func() {
		for sleep(renewing, c.lease/3) {
			// A lasting fault meets the report too, which returns it.
			_ = c.study.Renew(renewing, c.lease, trial.ID)
		}
	}()
	letGo := sync.OnceFunc(func() {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		delete(c.held, trial.ID)
	})
	defer letGo()

	outputs, failure := c.attempt(ctx, trial)
	reporting, cancel := outlast(ctx, farewell)
	defer cancel()
	if failure != nil && ctx.Err() != nil {
		// The failure may well come from the stop. If this call fails, the lease runs out instead.
		_ = c.study.Release(reporting, trial.ID)
		return nil
	}
	c.count(trial.ID, failure)
	var err error
	if failure != nil {
		letGo() // another worker may get its retry before this call returns
		err = c.study.Fail(reporting, trial.ID, failure.Error(), errors.Is(failure, ErrRetry))
	} else if err = c.study.Tell(reporting, trial.ID, outputs); err != nil {
		err = fmt.Errorf("trial %d gave %v, which could not be stored: %w", trial.ID, outputs, err)
	}
	if errors.Is(err, ErrConflict) { // someone has settled the trial by hand
		return nil
	}
	return err
}

// attempt returns outputs that are complete and finite, or why there are none.
func (c *crew) attempt(ctx context.Context, trial Trial) (outputs Outputs, failure error) {
	defer func() {
		if value := recover(); value != nil {
			failure = fmt.Errorf("panic: %v\n%s", value, debug.Stack())
		}
	}()
	if outputs, failure = c.evaluate(ctx, trial); failure != nil {
		return nil, failure
	}
	for _, name := range c.study.layout.outputs {
		if value := outputs[name]; math.IsNaN(value) || math.IsInf(value, 0) {
			return nil, fmt.Errorf("output %q is %v", name, value)
		}
	}
	return outputs, c.study.layout.check(outputs)
}

func (c *crew) count(id int64, failure error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if failure == nil {
		c.succeeded = true
	} else if c.failures++; c.failures == 1 {
		c.firstFailure = fmt.Sprintf("Trial %d: %v", id, failure)
	}
}

func (c *crew) verdict() error {
	if c.succeeded || c.failures == 0 || c.failures < probation && !c.barren {
		return nil
	}
	return errorf(ErrEvaluation, "every evaluation failed (%d in all), so the work has stopped.\n%s",
		c.failures, c.firstFailure)
}

// outlast returns a context that ends some time after ctx does.
func outlast(ctx context.Context, by time.Duration) (context.Context, context.CancelFunc) {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		sleep(longer, by)
		cancel()
	})
	return longer, func() {
		stop()
		cancel()
	}
}
