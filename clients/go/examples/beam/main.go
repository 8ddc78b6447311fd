// Beam trades the mass of a cantilever against its stiffness. Start several to share the work.
//
//	beam [ADDRESS [CA_FILE]]
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"asktell.invalid/asktell"
)

var beam = asktell.Definition{
	Name: "beam",
	Variables: []asktell.Variable{
		asktell.Real{Name: "height", Low: 10, High: 100},
		asktell.Integer{Name: "ribs", Low: 1, High: 8},
		asktell.Choice{Name: "alloy", Labels: []any{"al", "ti"}},
	},
	Objectives:  []asktell.Objective{asktell.Minimize("mass"), asktell.Maximize("stiffness")},
	Constraints: []asktell.Constraint{asktell.AtMost("stress", 250)},
	Algorithm:   "nsga2",
	Options:     map[string]any{"population": 20},
	Budget:      200,
}

// simulate loads the end of a beam, 1 m long and with ribs 4 mm wide, with 1 kN.
func simulate(_ context.Context, trial asktell.Trial) (asktell.Outputs, error) {
	height, width := trial.Params.Float("height"), 4*float64(trial.Params.Int("ribs"))
	density, modulus := 2.7e-3, 70e3
	if trial.Params.Text("alloy") == "ti" {
		density, modulus = 4.4e-3, 114e3
	}
	return asktell.Outputs{
		"mass":      density * width * height,
		"stiffness": modulus * width * height * height * height / 4e9,
		"stress":    6e6 / (width * height * height),
	}, nil
}

func run(address, caFile string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	client, err := asktell.Connect(address, asktell.Config{CAFile: caFile})
	if err != nil {
		return err
	}
	defer client.Close()
	study, err := client.Study(ctx, beam)
	if err != nil {
		return err
	}
	if err := study.Work(ctx, simulate, asktell.WorkConfig{Workers: 4}); err != nil {
		return err
	}
	front, err := study.Front(ctx)
	for _, trial := range front {
		fmt.Printf("trial %d: %.3f kg, %.1f N/mm\n",
			trial.ID, trial.Outputs["mass"], trial.Outputs["stiffness"])
	}
	return err
}

func main() {
	flag.Parse()
	if err := run(cmp.Or(flag.Arg(0), "127.0.0.1:50051"), flag.Arg(1)); err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}
