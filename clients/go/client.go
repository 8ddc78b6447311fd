// Package asktell is a client of an asktell server, a multi-objective optimizer for costly
// evaluations. [Connect] to the server, create or join a [Study], and let [Study.Work] evaluate its
// trials, or drive it with [Study.Ask] and [Study.Tell].
//
// A call that gets no answer is sent again, with the same request id, so a lost reply or a restart
// of the server neither loses a result nor hands out a trial twice.
package asktell

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	pb "asktell.invalid/asktell/asktellv1"
)

const (
	// A server that has answered gets the time to reboot. One that never has is more likely a typo.
	usualPatience        = 10 * time.Minute
	firstContactPatience = 10 * time.Second
	// Keepalive finds a dead peer sooner. This bounds a call that a live proxy has swallowed.
	attemptTimeout = 10 * time.Minute
	firstPause     = 50 * time.Millisecond
	longestPause   = 2 * time.Second
)

// Config says how to reach a server. Its zero value suits a server on this machine.
type Config struct {
	// Token defaults to the environment's ASKTELL_TOKEN.
	Token string
	// CAFile is a PEM file with the certificate that signed the server's. Without it, TLS trusts
	// the system's certificates.
	CAFile string
	// RetryFor is how long a call that gets no answer is repeated before it returns [ErrServer].
	// The default is 10 minutes, or 10 seconds while the server has never answered.
	RetryFor time.Duration
}

// Client reaches the studies of one server. It and its studies are safe for concurrent use.
type Client struct {
	endpoint endpoint
	retryFor time.Duration
	channel  *grpc.ClientConn
	service  pb.StudyServiceClient
	answered atomic.Bool
	closed   atomic.Bool
}

// Connect returns a client of the server at "host:port". Nothing is sent before its first call.
//
// TLS is used with a CAFile, with an address that starts with https://, and for a token that would
// leave this machine, unless the address starts with http://.
func Connect(address string, config Config) (*Client, error) {
	endpoint, err := newEndpoint(address, config)
	if err != nil {
		return nil, err
	}
	if config.RetryFor < 0 {
		return nil, errorf(ErrInput, "RetryFor: expected at least 0; got %v", config.RetryFor)
	}
	security := insecure.NewCredentials()
	if endpoint.tls != nil {
		security = credentials.NewTLS(endpoint.tls)
	}
	reconnect := backoff.DefaultConfig
	reconnect.BaseDelay, reconnect.MaxDelay = firstPause, longestPause
	// With passthrough each reconnection looks the name up anew, and so follows a server that moved.
	channel, err := grpc.NewClient("passthrough:///"+endpoint.address,
		grpc.WithTransportCredentials(security),
		grpc.WithConnectParams(
			grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: 20 * time.Second}),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{
			Time: 30 * time.Second, Timeout: 20 * time.Second, PermitWithoutStream: true}),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
	)
	if err != nil {
		return nil, errorf(ErrInput, "address %q: %v", address, err)
	}
	return &Client{
		endpoint: endpoint,
		retryFor: config.RetryFor,
		channel:  channel,
		service:  pb.NewStudyServiceClient(channel),
	}, nil
}

// Study creates a study, or joins the one of that name. To join, the definition must be the same,
// except that the seed may be left out and the budget may be larger.
func (c *Client) Study(ctx context.Context, definition Definition) (*Study, error) {
	message, err := definition.encode()
	if err != nil {
		return nil, err
	}
	reply, err := call(ctx, c, c.service.CreateStudy, &pb.CreateStudyRequest{Definition: message})
	if err != nil {
		return nil, err
	}
	return newStudy(c, reply.GetStudy())
}

// Load joins a study without repeating its definition.
func (c *Client) Load(ctx context.Context, name string) (*Study, error) {
	request := &pb.GetStudyRequest{Study: &pb.StudyRef{Name: name}}
	reply, err := call(ctx, c, c.service.GetStudy, request)
	if err != nil {
		return nil, err
	}
	return newStudy(c, reply.GetStudy())
}

// Close ends the connection, for this client's studies too.
func (c *Client) Close() error {
	if c.closed.Swap(true) {
		return nil
	}
	return c.channel.Close()
}

func call[Request, Reply any](
	ctx context.Context,
	c *Client,
	method func(context.Context, Request, ...grpc.CallOption) (Reply, error),
	request Request,
) (reply Reply, err error) {
	err = c.repeat(ctx, func(ctx context.Context) (err error) {
		reply, err = method(ctx, request)
		return err
	})
	return reply, err
}

// repeat makes attempts until one is answered, or patience runs out.
func (c *Client) repeat(ctx context.Context, attempt func(context.Context) error) error {
	if c.endpoint.token != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+c.endpoint.token)
	}
	var firstFailure time.Time
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		attemptCtx, cancel := context.WithTimeout(ctx, attemptTimeout)
		err := attempt(attemptCtx)
		cancel()
		failure := status.Convert(err)
		switch {
		case err == nil:
			c.answered.Store(true)
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case c.closed.Load():
			return errorf(ErrInput, "expected an open connection; the one to %s is closed",
				c.endpoint.address)
		case !transient(failure):
			return fromStatus(failure)
		}
		firstFailure = cmp.Or(firstFailure, time.Now())
		patience := c.patience()
		left := patience - time.Since(firstFailure)
		if left <= 0 {
			return errorf(ErrServer, "no answer from an asktell server at %s in %g seconds: %s",
				c.endpoint, patience.Seconds(), failure.Message())
		}
		if !sleep(ctx, min(left, pause/2+rand.N(pause/2))) {
			return ctx.Err()
		}
	}
}

func (c *Client) patience() time.Duration {
	if c.answered.Load() {
		return cmp.Or(c.retryFor, usualPatience)
	}
	return cmp.Or(c.retryFor, firstContactPatience)
}

// sleep returns false if the context ends first.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(duration):
		return true
	}
}
