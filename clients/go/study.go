package asktell

import (
	"context"
	"crypto/rand"
	"io"
	"strings"
	"time"

	pb "asktell.invalid/asktell/asktellv1"
)

// Study is a study on a server. Get one from [Client.Study] or [Client.Load].
type Study struct {
	client *Client
	ref    *pb.StudyRef
	layout layout
}

// Status says where a study stands.
type Status struct {
	Completed, Failed, Pending, Queued int64
	Feasible                           int64 // completed trials that meet every constraint
	Leased                             int64 // pending trials that come back if nobody reports
	Generation                         int64
	Done                               bool // nothing is left to hand out, and nothing is pending
}

func newStudy(client *Client, study *pb.Study) (*Study, error) {
	layout, err := newLayout(study)
	if err != nil {
		return nil, err
	}
	ref := &pb.StudyRef{Name: study.GetDefinition().GetName(), Uid: study.GetUid()}
	return &Study{client, ref, layout}, nil
}

// Ask hands out n candidates, or fewer when the budget or a finite space runs out.
//
// A trial is handed out again if its lease passes without a result or a [Study.Renew]. With a
// lease of 0 it stays pending until someone reports on it.
func (s *Study) Ask(ctx context.Context, n int, lease time.Duration) ([]Trial, error) {
	return s.ask(ctx, new(int64(n)), lease)
}

// AskStep is [Study.Ask] for as many candidates as the algorithm's current step still lacks.
func (s *Study) AskStep(ctx context.Context, lease time.Duration) ([]Trial, error) {
	return s.ask(ctx, nil, lease)
}

func (s *Study) ask(ctx context.Context, count *int64, lease time.Duration) ([]Trial, error) {
	request := &pb.AskRequest{Study: s.ref, Count: count, RequestId: rand.Text()}
	if lease != 0 {
		request.LeaseSeconds = new(lease.Seconds())
	}
	reply, err := call(ctx, s.client, s.client.service.Ask, request)
	if err != nil {
		return nil, err
	}
	return s.layout.decode(reply.GetTrials()), nil
}

// Tell records a result, and returns once it is on the server's disk. An objective or constraint
// that is NaN or infinite fails the trial.
func (s *Study) Tell(ctx context.Context, id int64, outputs Outputs) error {
	return s.TellAll(ctx, []int64{id}, []Outputs{outputs})
}

// TellAll is [Study.Tell] for several trials in one call. It records all of them, or none.
func (s *Study) TellAll(ctx context.Context, ids []int64, outputs []Outputs) error {
	if len(outputs) != len(ids) {
		return errorf(ErrInput, "expected outputs for %d trials; got %d", len(ids), len(outputs))
	}
	request := &pb.TellRequest{Study: s.ref, Ids: ids, Extras: map[int32]string{}}
	for i, result := range outputs {
		if err := s.layout.check(result); err != nil {
			return errorf(ErrInput, "trial %d: %v", ids[i], err)
		}
		row, extras := s.layout.encode(result)
		request.Outputs = append(request.Outputs, row...)
		if extras != "" {
			request.Extras[int32(i)] = extras
		}
	}
	_, err := call(ctx, s.client, s.client.service.Tell, request)
	return err
}

// Fail records that a trial gave no values. With retry it is handed out again, a bounded number of
// times.
func (s *Study) Fail(ctx context.Context, id int64, reason string, retry bool) error {
	_, err := call(ctx, s.client, s.client.service.Fail, &pb.FailRequest{
		Study: s.ref,
		Ids:   []int64{id},
		// A reason often quotes a program's output, and the wire takes only UTF-8.
		Reason:    strings.ToValidUTF8(reason, "\ufffd"),
		Retry:     retry,
		RequestId: rand.Text(),
	})
	return err
}

// Renew makes the leases of pending trials end this long from now.
func (s *Study) Renew(ctx context.Context, lease time.Duration, ids ...int64) error {
	request := &pb.RenewRequest{Study: s.ref, Ids: ids, LeaseSeconds: lease.Seconds()}
	_, err := call(ctx, s.client, s.client.service.Renew, request)
	return err
}

// Release gives trials back unevaluated, to be handed out again without using up a retry.
func (s *Study) Release(ctx context.Context, ids ...int64) error {
	request := &pb.ReleaseRequest{Study: s.ref, Ids: ids, RequestId: rand.Text()}
	_, err := call(ctx, s.client, s.client.service.Release, request)
	return err
}

// Front returns the feasible non-dominated trials, by the first objective, best first.
func (s *Study) Front(ctx context.Context) ([]Trial, error) {
	return s.read(ctx, pb.View_VIEW_FRONT)
}

// Trials returns every trial, by id.
func (s *Study) Trials(ctx context.Context) ([]Trial, error) {
	return s.read(ctx, pb.View_VIEW_ALL)
}

// read gathers the pages of a view. A broken read starts over, since the view may have changed.
func (s *Study) read(ctx context.Context, view pb.View) ([]Trial, error) {
	var trials []Trial
	err := s.client.repeat(ctx, func(ctx context.Context) error {
		trials = nil
		pages, err := s.client.service.ReadTrials(ctx, &pb.ReadTrialsRequest{Study: s.ref, View: view})
		if err != nil {
			return err
		}
		for {
			page, err := pages.Recv()
			if err == io.EOF {
				return nil
			}
			if err != nil {
				return err
			}
			trials = append(trials, s.layout.decode(page.GetTrials())...)
		}
	})
	if err != nil {
		return nil, err
	}
	return trials, nil
}

// Status says where the study stands.
func (s *Study) Status(ctx context.Context) (Status, error) {
	reply, err := call(ctx, s.client, s.client.service.GetStatus, &pb.GetStatusRequest{Study: s.ref})
	status := reply.GetStatus()
	return Status{
		Completed:  status.GetCompleted(),
		Failed:     status.GetFailed(),
		Pending:    status.GetPending(),
		Queued:     status.GetQueued(),
		Feasible:   status.GetFeasible(),
		Leased:     status.GetLeased(),
		Generation: status.GetGeneration(),
		Done:       status.GetDone(),
	}, err
}
