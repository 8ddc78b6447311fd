package asktell

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	pb "asktell.invalid/asktell/asktellv1"
)

// Trial is one design, and what came of it.
type Trial struct {
	ID      int64
	Params  Params
	State   State
	Outputs Outputs // the objectives and constraints; nil unless the trial is completed
	Extras  string  // further outputs as a JSON object, which may hold NaN and Infinity; or empty
	Reason  string  // why the trial, or its last attempt, failed; or empty
}

// State is where a trial is in its life.
type State string

// The states of a trial.
const (
	Queued    State = "queued"
	Pending   State = "pending"
	Completed State = "completed"
	Failed    State = "failed"
)

var states = map[pb.TrialState]State{
	pb.TrialState_TRIAL_STATE_QUEUED:    Queued,
	pb.TrialState_TRIAL_STATE_PENDING:   Pending,
	pb.TrialState_TRIAL_STATE_COMPLETED: Completed,
	pb.TrialState_TRIAL_STATE_FAILED:    Failed,
}

// Outputs holds a value for each objective and constraint. Further entries are stored with the
// trial as its extras.
type Outputs map[string]float64

// Params holds a design by variable name: a float64, an int64, a slice of either, or a choice's
// label (string, int64, float64, bool or nil). The methods panic on a wrong name or type, as a type
// assertion does.
type Params map[string]any

// Float returns a [Real], or the label of a [Choice] of floats.
func (p Params) Float(name string) float64 { return param[float64](p, name) }

// Int returns an [Integer], or the label of a [Choice] of integers.
func (p Params) Int(name string) int64 { return param[int64](p, name) }

// Floats returns a [RealVector].
func (p Params) Floats(name string) []float64 { return param[[]float64](p, name) }

// Ints returns an [IntegerVector] or a [Permutation].
func (p Params) Ints(name string) []int64 { return param[[]int64](p, name) }

// Text returns the label of a [Choice] of strings.
func (p Params) Text(name string) string { return param[string](p, name) }

// Bool returns the label of a [Choice] of bools.
func (p Params) Bool(name string) bool { return param[bool](p, name) }

func param[T any](p Params, name string) T {
	value, found := p[name]
	if !found {
		panic(errorf(ErrInput, "expected a variable from %q; got %q", slices.Sorted(maps.Keys(p)), name))
	}
	typed, fits := value.(T)
	if !fits {
		panic(errorf(ErrInput, "variable %q: expected %T; it holds %T", name, typed, value))
	}
	return typed
}

// layout translates between trials and the flat rows of the wire.
type layout struct {
	variables []*pb.Variable
	width     int
	outputs   []string
}

func newLayout(study *pb.Study) (layout, error) {
	l := layout{variables: study.GetDefinition().GetVariables(), outputs: study.GetOutputNames()}
	for _, variable := range l.variables {
		if variable.GetKind() == nil {
			return l, errorf(ErrServer, "variable %q is of a kind that needs a newer client",
				variable.GetName())
		}
		l.width += columns(variable)
	}
	return l, nil
}

func columns(v *pb.Variable) int {
	return int(max(1, v.GetReal().GetSize(), v.GetInteger().GetSize(), v.GetPermutation().GetLength()))
}

func (l layout) decode(table *pb.Trials) []Trial {
	trials := make([]Trial, len(table.GetIds()))
	for row, id := range table.GetIds() {
		trial := Trial{
			ID:     id,
			Params: l.params(table.Values[row*l.width:]),
			State:  states[table.States[row]],
			Extras: table.Extras[int32(row)],
			Reason: table.Reasons[int32(row)],
		}
		if trial.State == Completed && len(table.Outputs) > 0 {
			trial.Outputs = make(Outputs, len(l.outputs))
			for column, name := range l.outputs {
				trial.Outputs[name] = table.Outputs[row*len(l.outputs)+column]
			}
		}
		trials[row] = trial
	}
	return trials
}

func (l layout) params(row []float64) Params {
	params := make(Params, len(l.variables))
	for _, variable := range l.variables {
		width := columns(variable)
		params[variable.Name] = decodeParam(variable, row[:width])
		row = row[width:]
	}
	return params
}

func decodeParam(variable *pb.Variable, cells []float64) any {
	switch kind := variable.Kind.(type) {
	case *pb.Variable_Choice:
		return decodeValue(kind.Choice.Choices[int(cells[0])])
	case *pb.Variable_Real:
		if kind.Real.Size == nil {
			return cells[0]
		}
		return slices.Clone(cells)
	case *pb.Variable_Integer:
		if kind.Integer.Size == nil {
			return int64(cells[0])
		}
	}
	whole := make([]int64, len(cells))
	for i, cell := range cells {
		whole[i] = int64(cell)
	}
	return whole
}

func (l layout) check(outputs Outputs) error {
	for _, name := range l.outputs {
		if _, found := outputs[name]; !found {
			return errorf(ErrInput, "expected the output %q; got only %q",
				name, slices.Sorted(maps.Keys(outputs)))
		}
	}
	return nil
}

// encode returns the row of checked outputs, and the extras as JSON if there are any.
func (l layout) encode(outputs Outputs) (row []float64, extras string) {
	rest := maps.Clone(outputs)
	for _, name := range l.outputs {
		row = append(row, outputs[name])
		delete(rest, name)
	}
	if len(rest) == 0 {
		return row, ""
	}
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(rest)) {
		key, _ := json.Marshal(name) // a string always can be
		entries = append(entries, fmt.Sprintf("%s: %s", key, jsonNumber(rest[name])))
	}
	return row, "{" + strings.Join(entries, ", ") + "}"
}

// jsonNumber has words for the numbers that encoding/json refuses.
func jsonNumber(number float64) string {
	switch {
	case math.IsInf(number, 1):
		return "Infinity"
	case math.IsInf(number, -1):
		return "-Infinity"
	}
	return strconv.FormatFloat(number, 'g', -1, 64)
}
