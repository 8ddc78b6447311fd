// Driver lets the tests call the library. tests/clients/driver.py describes its commands.
package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"
	"time"

	"asktell.invalid/asktell"
)

var kinds = map[string]error{
	"input": asktell.ErrInput, "not-found": asktell.ErrNotFound, "conflict": asktell.ErrConflict,
	"limit": asktell.ErrLimit, "authentication": asktell.ErrAuthentication,
	"storage": asktell.ErrStorage, "server": asktell.ErrServer, "evaluation": asktell.ErrEvaluation,
	"stopped": context.Canceled,
}

var (
	lines  = make(chan []string)
	client *asktell.Client
	study  *asktell.Study
)

func mixed(name, algorithm string, budget int64) asktell.Definition {
	return asktell.Definition{
		Name: name,
		Variables: []asktell.Variable{
			asktell.Real{Name: "width", Low: 0.1, High: 5, Log: true},
			asktell.RealVector{Name: "one", Low: []float64{0}, High: []float64{1}},
			asktell.RealVector{Name: "shape", Low: []float64{0, -1e300}, High: []float64{1, 1e300}},
			asktell.Integer{Name: "ribs", Low: 1, High: 80, Log: true},
			asktell.IntegerVector{Name: "teeth", Size: 3, Low: []int64{1 - 1<<53}, High: []int64{8}},
			asktell.Choice{Name: "label", Labels: []any{"ü", "", 7, 2.5, true, nil, uint64(1<<62 + 1)}},
			asktell.Permutation{Name: "route", Length: 4},
		},
		Objectives:  []asktell.Objective{asktell.Minimize("mass"), asktell.Maximize("stiffness")},
		Constraints: []asktell.Constraint{asktell.AtLeast("margin", 0.1), asktell.AtMost("mass", 50)},
		Algorithm:   algorithm,
		Options:     map[string]any{"population": 8, "crossover.probability": 0.75, "repeats": false},
		Budget:      budget,
		Seed:        new(uint64(math.MaxUint64)),
	}
}

func number(text string) float64 {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		panic(err)
	}
	return value
}

func seconds(text string) time.Duration { return time.Duration(number(text) * 1e9) }

func outputs(text string) asktell.Outputs {
	outputs := asktell.Outputs{}
	for entry := range strings.SplitSeq(text, ",") {
		name, value, _ := strings.Cut(entry, "=")
		outputs[name] = number(value)
	}
	return outputs
}

func say(key string, value any) {
	line, err := json.Marshal(map[string]any{key: value})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s\n", line)
}

func describe(t asktell.Trial) any {
	return map[string]any{"id": t.ID, "params": t.Params, "state": t.State, "outputs": t.Outputs,
		"extras": t.Extras, "reason": t.Reason}
}

func describeAll(trials []asktell.Trial, err error) (any, error) {
	all := []any{}
	for _, trial := range trials {
		all = append(all, describe(trial))
	}
	return all, err
}

func evaluate(ctx context.Context, trial asktell.Trial) (asktell.Outputs, error) {
	say("evaluate", describe(trial))
	context.AfterFunc(ctx, func() { say("stopping", trial.ID) })
	switch words := <-lines; words[0] {
	case "return":
		return outputs(words[1]), nil
	case "retry":
		return nil, fmt.Errorf("%s: %w", words[1], asktell.ErrRetry)
	case "read":
		trial.Params.Float(words[1])
		return nil, nil
	default:
		return nil, errors.New(words[1])
	}
}

func obey(ctx context.Context, command string, args []string) (reply any, err error) {
	switch command {
	case "connect":
		config := asktell.Config{Token: args[1], CAFile: args[2], RetryFor: seconds(args[3])}
		client, err = asktell.Connect(args[0], config)
	case "create":
		study, err = client.Study(ctx, mixed(args[0], args[1], int64(number(args[2]))))
	case "load":
		study, err = client.Load(ctx, args[0])
	case "ask":
		if args[0] == "step" {
			return describeAll(study.AskStep(ctx, seconds(args[1])))
		}
		return describeAll(study.Ask(ctx, int(number(args[0])), seconds(args[1])))
	case "tell":
		var ids []int64
		var results []asktell.Outputs
		for ; len(args) > 0; args = args[2:] {
			ids, results = append(ids, int64(number(args[0]))), append(results, outputs(args[1]))
		}
		err = study.TellAll(ctx, ids, results)
	case "fail":
		err = study.Fail(ctx, int64(number(args[0])), args[1], args[2] == "True")
	case "release":
		err = study.Release(ctx, int64(number(args[0])))
	case "front":
		return describeAll(study.Front(ctx))
	case "trials":
		return describeAll(study.Trials(ctx))
	case "status":
		s, err := study.Status(ctx)
		return []any{s.Completed, s.Failed, s.Pending, s.Queued, s.Feasible, s.Leased, s.Generation,
			s.Done}, err
	case "work":
		config := asktell.WorkConfig{Workers: int(number(args[0])), Lease: seconds(args[1])}
		err = study.Work(ctx, evaluate, config)
	default:
		panic(command)
	}
	return nil, err
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	go func() {
		defer close(lines)
		for input := bufio.NewScanner(os.Stdin); input.Scan(); {
			lines <- strings.Split(input.Text(), "\t")
		}
	}()
	for words := range lines {
		reply, err := obey(ctx, words[0], words[1:])
		if err == nil {
			say("ok", reply)
			continue
		}
		kind := "unknown"
		for name, known := range kinds {
			if errors.Is(err, known) && (kind == "unknown" || kind == "stopped") {
				kind = name
			}
		}
		say("error", []string{kind, err.Error()})
	}
}
