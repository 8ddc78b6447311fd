// The workers of workers.py, on the Go client. It prints the durations of each cycle as JSON.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"log"
	"math"
	"os"
	"slices"
	"sync"
	"time"

	"asktell.invalid/asktell"
)

var (
	address    = flag.String("address", "", "of the server")
	workers    = flag.Int("workers", 0, "each with its own connection")
	delay      = flag.Duration("delay", 0, "before they all start")
	warmUp     = flag.Duration("warm-up", 0, "in which no cycle counts")
	measured   = flag.Duration("measured", 0, "after the warm-up")
	evaluation = flag.Duration("evaluation", 0, "how long one takes")
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func zdt1(x []float64) asktell.Outputs {
	g := 1.0
	for _, value := range x[1:] {
		g += 9 * value / float64(len(x)-1)
	}
	return asktell.Outputs{"f1": x[0], "f2": g * (1 - math.Sqrt(x[0]/g))}
}

func work(start time.Time) (cycles [][3]float64) {
	ctx := context.Background()
	client, err := asktell.Connect(*address, asktell.Config{})
	check(err)
	study, err := client.Load(ctx, "study")
	check(err)
	time.Sleep(time.Until(start))
	for began := time.Now(); began.Sub(start) < *warmUp+*measured; {
		trials, err := study.Ask(ctx, 1, time.Minute)
		check(err)
		asked := time.Now()
		time.Sleep(*evaluation)
		outputs := zdt1(trials[0].Params.Floats("x"))
		evaluated := time.Now()
		check(study.Tell(ctx, trials[0].ID, outputs))
		told := time.Now()
		if began.Sub(start) >= *warmUp {
			ask, tell, cycle := asked.Sub(began), told.Sub(evaluated), told.Sub(began)
			cycles = append(cycles, [3]float64{ask.Seconds(), tell.Seconds(), cycle.Seconds()})
		}
		began = told
	}
	return cycles
}

func main() {
	flag.Parse()
	start := time.Now().Add(*delay)
	cycles := make([][][3]float64, *workers)
	var running sync.WaitGroup
	for worker := range cycles {
		running.Go(func() { cycles[worker] = work(start) })
	}
	running.Wait()
	check(json.NewEncoder(os.Stdout).Encode(slices.Concat(cycles...)))
}
