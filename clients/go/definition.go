package asktell

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"

	pb "asktell.invalid/asktell/asktellv1"
)

// Definition says what a study optimizes, and how. The server checks it.
type Definition struct {
	Name        string // unique on its server; "study" if empty
	Variables   []Variable
	Objectives  []Objective
	Constraints []Constraint
	Algorithm   string         // such as "spea2+sde"; "auto" if empty
	Options     map[string]any // such as {"population": 200}
	Budget      int64          // how many trials may be handed out; no limit if 0
	Seed        *uint64        // drawn by the server if nil
}

// Variable is a [Real], [Integer], [RealVector], [IntegerVector], [Choice] or [Permutation].
type Variable interface {
	encode() (*pb.Variable, error)
}

// Real is a number from Low to High. With Log it is searched on a logarithmic scale.
type Real struct {
	Name      string
	Low, High float64
	Log       bool
}

// Integer is a whole number from Low to High, both included.
type Integer struct {
	Name      string
	Low, High int64
	Log       bool
}

// RealVector is Size numbers. Low and High each hold one bound for all of them, or one for each.
// If Size is 0, the longer of the two gives it.
type RealVector struct {
	Name      string
	Size      int32
	Low, High []float64
	Log       bool
}

// IntegerVector is Size whole numbers, bounded as in [RealVector].
type IntegerVector struct {
	Name      string
	Size      int32
	Low, High []int64
	Log       bool
}

// Choice is one of some unordered labels: strings, integers, floats, bools or nil.
type Choice struct {
	Name   string
	Labels []any
}

// Permutation is an order of the numbers from 0 to Length - 1.
type Permutation struct {
	Name   string
	Length int32
}

// Objective is an output to make small or large: see [Minimize] and [Maximize].
type Objective struct{ message *pb.Objective }

// Constraint is a limit on an output: see [AtMost] and [AtLeast].
type Constraint struct{ message *pb.Constraint }

// Minimize asks for small values of an output.
func Minimize(name string) Objective {
	return Objective{&pb.Objective{Name: name, Direction: pb.Direction_DIRECTION_MINIMIZE}}
}

// Maximize asks for large values of an output.
func Maximize(name string) Objective {
	return Objective{&pb.Objective{Name: name, Direction: pb.Direction_DIRECTION_MAXIMIZE}}
}

// AtMost makes a design infeasible if the output is above the limit.
func AtMost(name string, limit float64) Constraint {
	relation := pb.Relation_RELATION_AT_MOST
	return Constraint{&pb.Constraint{Name: name, Relation: relation, Limit: limit}}
}

// AtLeast makes a design infeasible if the output is below the limit.
func AtLeast(name string, limit float64) Constraint {
	relation := pb.Relation_RELATION_AT_LEAST
	return Constraint{&pb.Constraint{Name: name, Relation: relation, Limit: limit}}
}

func (d Definition) encode() (*pb.Definition, error) {
	message := &pb.Definition{Name: d.Name, Algorithm: d.Algorithm, Seed: d.Seed}
	if d.Budget != 0 {
		message.Budget = &d.Budget
	}
	for i, variable := range d.Variables {
		if variable == nil {
			return nil, errorf(ErrInput, "Variables[%d]: expected a variable; got nil", i)
		}
		encoded, err := variable.encode()
		if err != nil {
			return nil, err
		}
		message.Variables = append(message.Variables, encoded)
	}
	for _, objective := range d.Objectives {
		message.Objectives = append(message.Objectives, objective.message)
	}
	for _, constraint := range d.Constraints {
		message.Constraints = append(message.Constraints, constraint.message)
	}
	for _, name := range slices.Sorted(maps.Keys(d.Options)) {
		value, err := encodeValue(fmt.Sprintf("option %q", name), d.Options[name])
		if err != nil {
			return nil, err
		}
		message.Options = append(message.Options, &pb.Option{Name: name, Value: value})
	}
	return message, nil
}

func (v Real) encode() (*pb.Variable, error) {
	bounds := &pb.RealRange{Low: []float64{v.Low}, High: []float64{v.High}, Log: v.Log}
	return &pb.Variable{Name: v.Name, Kind: &pb.Variable_Real{Real: bounds}}, nil
}

func (v Integer) encode() (*pb.Variable, error) {
	bounds := &pb.IntegerRange{Low: []int64{v.Low}, High: []int64{v.High}, Log: v.Log}
	return &pb.Variable{Name: v.Name, Kind: &pb.Variable_Integer{Integer: bounds}}, nil
}

func (v RealVector) encode() (*pb.Variable, error) {
	size := vectorSize(v.Size, v.Low, v.High)
	bounds := &pb.RealRange{Low: v.Low, High: v.High, Log: v.Log, Size: &size}
	return &pb.Variable{Name: v.Name, Kind: &pb.Variable_Real{Real: bounds}}, nil
}

func (v IntegerVector) encode() (*pb.Variable, error) {
	size := vectorSize(v.Size, v.Low, v.High)
	bounds := &pb.IntegerRange{Low: v.Low, High: v.High, Log: v.Log, Size: &size}
	return &pb.Variable{Name: v.Name, Kind: &pb.Variable_Integer{Integer: bounds}}, nil
}

func (v Choice) encode() (*pb.Variable, error) {
	choice := &pb.Choice{}
	for _, label := range v.Labels {
		value, err := encodeValue(fmt.Sprintf("variable %q", v.Name), label)
		if err != nil {
			return nil, err
		}
		choice.Choices = append(choice.Choices, value)
	}
	return &pb.Variable{Name: v.Name, Kind: &pb.Variable_Choice{Choice: choice}}, nil
}

func (v Permutation) encode() (*pb.Variable, error) {
	kind := &pb.Variable_Permutation{Permutation: &pb.Permutation{Length: v.Length}}
	return &pb.Variable{Name: v.Name, Kind: kind}, nil
}

func vectorSize[T any](size int32, low, high []T) int32 {
	if size != 0 {
		return size
	}
	return int32(max(len(low), len(high)))
}

func encodeValue(what string, value any) (*pb.Value, error) {
	switch v := reflect.ValueOf(value); {
	case value == nil:
		return &pb.Value{}, nil
	case v.Kind() == reflect.String:
		return &pb.Value{Kind: &pb.Value_Text{Text: v.String()}}, nil
	case v.Kind() == reflect.Bool:
		return &pb.Value{Kind: &pb.Value_Flag{Flag: v.Bool()}}, nil
	case v.CanInt():
		return &pb.Value{Kind: &pb.Value_Integer{Integer: v.Int()}}, nil
	case v.CanUint() && v.Uint() <= math.MaxInt64:
		return &pb.Value{Kind: &pb.Value_Integer{Integer: int64(v.Uint())}}, nil
	case v.CanFloat():
		return &pb.Value{Kind: &pb.Value_Number{Number: v.Float()}}, nil
	}
	return nil, errorf(ErrInput,
		"%s: expected a string, a signed 64-bit integer, a float, a bool or nil; got %T %v",
		what, value, value)
}

func decodeValue(value *pb.Value) any {
	switch kind := value.GetKind().(type) {
	case *pb.Value_Text:
		return kind.Text
	case *pb.Value_Integer:
		return kind.Integer
	case *pb.Value_Number:
		return kind.Number
	case *pb.Value_Flag:
		return kind.Flag
	}
	return nil
}
