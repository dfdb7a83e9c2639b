package planner_test

import (
	"fmt"
	"log"

	"github.com/bonsai-sched/bonsai/planner"
)

func Example() {
	var b planner.Builder
	left := b.Add(planner.Task{Name: "left", Work: 3, Scratch: 64 << 20, Output: 8 << 20})
	right := b.Add(planner.Task{Name: "right", Work: 2, Scratch: 48 << 20, Output: 8 << 20})
	b.Add(planner.Task{Name: "merge", Work: 1, Output: 1 << 20}, left, right)
	tree, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	for _, budget := range []int64{128 << 20, 100 << 20, 64 << 20} {
		plan, err := planner.Schedule(tree, planner.Options{Workers: 4, Memory: budget})
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Printf("makespan %v, peak %d MiB\n", plan.Makespan(), plan.Peak()>>20)
	}
	// Output:
	// makespan 4, peak 128 MiB
	// makespan 6, peak 72 MiB
	// a budget of 64.0 MiB (67108864 bytes) is too small: the minimum is 72.0 MiB (75497472 bytes), when task "left" holds 72.0 MiB (75497472 bytes) with its inputs
}

func ExampleTradeOff() {
	leaf := planner.Task{Work: 10, Scratch: 100}
	tree, err := planner.FromParents([]planner.Task{leaf, leaf, leaf, leaf, {Work: 1}}, []int{4, 4, 4, 4, planner.NoParent})
	if err != nil {
		log.Fatal(err)
	}
	curve, err := planner.TradeOff(tree, 3, planner.Options{Workers: 4})
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range curve {
		fmt.Printf("%d bytes: %v\n", point.Budget, point.Makespan)
	}
	// Output:
	// 100 bytes: 41
	// 200 bytes: 21
	// 400 bytes: 11
}

// An index serves every sample, and is held until the last of them has been mapped.
func ExampleBuilder_sharedOutput() {
	var b planner.Builder
	index := b.Add(planner.Task{Name: "index", Work: 2, Output: 100})
	var counts []int
	for range 4 {
		mapped := b.Add(planner.Task{Work: 3, Output: 50}, index)
		counts = append(counts, b.Add(planner.Task{Work: 1, Output: 1}, mapped))
	}
	b.Add(planner.Task{Name: "report", Work: 1, Output: 1}, counts...)
	graph, err := b.Build()
	if err != nil {
		panic(err)
	}
	plan, err := planner.Schedule(graph, planner.Options{Workers: 4, Memory: 210})
	if err != nil {
		panic(err)
	}
	bounds := plan.Bounds()
	fmt.Println("least:", bounds.SequentialPeak, "proved:", bounds.SequentialPeak == bounds.SequentialPeakLowerBound)
	fmt.Println("peak:", plan.Peak(), "makespan:", plan.Makespan())
	// Output:
	// least: 153 proved: true
	// peak: 202 makespan: 11
}
