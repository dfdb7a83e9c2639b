package runtime_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// Two leaves each sum a thousand numbers, and their parent adds the sums. The
// budget has no room for both leaves at once, so they take turns.
func Example() {
	var b planner.Builder
	leaf := planner.Task{Work: 1, Scratch: 8000, Output: 8}
	root := b.Add(planner.Task{Output: 8}, b.Add(leaf), b.Add(leaf))
	tree, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	plan, err := planner.Schedule(tree, planner.Options{Workers: 2, Memory: 10_000})
	if err != nil {
		log.Fatal(err)
	}
	result, err := runtime.Run(context.Background(), plan, func(_ context.Context, t *runtime.Task) error {
		sum := 0.0
		numbers := runtime.View[float64](t.Scratch())
		for i := range numbers {
			numbers[i] = float64(i)
			sum += numbers[i]
		}
		for _, input := range t.Inputs() {
			sum += runtime.View[float64](input)[0]
		}
		runtime.View[float64](t.Output())[0] = sum
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	defer result.Close()
	fmt.Println("sum:", runtime.View[float64](result.Output(root))[0])
	fmt.Println("predicted:", plan.Peak(), "measured:", result.Peak())
	// Output:
	// sum: 999000
	// predicted: 8016 measured: 8016
}

// A task that runs alone spreads its loop over the idle workers.
func ExampleTask_ParallelFor() {
	tree, _ := planner.FromParents([]planner.Task{{Work: 8, Divisible: 1, Output: 4 * 8}}, []int{planner.NoParent})
	plan, _ := planner.Schedule(tree, planner.Options{Workers: 4})
	result, err := runtime.Run(context.Background(), plan, func(_ context.Context, t *runtime.Task) error {
		squares := runtime.View[int64](t.Output())
		return t.ParallelFor(len(squares), func(_, i int) error {
			squares[i] = int64(i * i)
			return nil
		})
	})
	if err != nil {
		log.Fatal(err)
	}
	defer result.Close()
	fmt.Println(runtime.View[int64](result.Output(0)), "predicted makespan:", plan.Makespan())
	// Output: [0 1 4 9] predicted makespan: 2
}

// A task learns from its input that it needs fifty times the scratch that it declared.
// It may have any of the budget that is free.
func ExampleWithSizes() {
	var b planner.Builder
	leaf := b.Add(planner.Task{Work: 1, Output: 100})
	b.Add(planner.Task{Work: 1, Scratch: 100}, leaf)
	graph, _ := b.Build()
	plan, _ := planner.Schedule(graph, planner.Options{Workers: 2, Memory: 10_000})
	result, err := runtime.Run(context.Background(), plan, func(_ context.Context, t *runtime.Task) error {
		fmt.Printf("task %d has %d bytes of scratch\n", t.ID(), len(t.Scratch()))
		return nil
	}, runtime.WithSizes(func(id int, s *runtime.Sizes) error {
		if id != leaf {
			s.Scratch = 50 * s.Inputs[0]
		}
		return nil
	}))
	if err != nil {
		log.Fatal(err)
	}
	defer result.Close()
	fmt.Println("predicted:", plan.Peak(), "measured:", result.Peak())
	// Output:
	// task 0 has 0 bytes of scratch
	// task 1 has 5000 bytes of scratch
	// predicted: 200 measured: 5100
}
