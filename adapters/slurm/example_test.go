package slurm_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/bonsai-sched/bonsai/adapters/slurm"
	"github.com/bonsai-sched/bonsai/adapters/workflow"
)

// A dry run shows the jobs without asking Slurm anything. These three tasks need
// 8 GiB on one machine, but none needs more than 6 GiB by itself.
func Example() {
	w, err := workflow.Read(strings.NewReader(`
steps:
  left:  {run: simulate 1 > "$OUT", memory: 4GiB, output_size: 2GiB}
  right: {run: simulate 2 > "$OUT", memory: 4GiB, output_size: 2GiB}
  both:  {needs: [left, right], run: average "$@" > "$OUT", memory: 1GiB, output_size: 1MiB}
`), ".")
	if err != nil {
		log.Fatal(err)
	}
	cluster, err := slurm.New(slurm.Options{Command: []string{"bonsai", "run-job"}, Partition: "short", Time: "1:00:00"})
	if err != nil {
		log.Fatal(err)
	}
	result, err := w.Run(context.Background(), workflow.Options{Workers: 8, Memory: 7 << 30, Cluster: cluster, DryRun: true})
	if err != nil {
		log.Fatal(err)
	}
	for i, job := range result.Jobs {
		fmt.Printf("job %d runs %s in %d MiB after %v\n", i, job.Name, job.Memory>>20, job.After)
	}
	// Output:
	// job 0 runs left in 7168 MiB after []
	// job 1 runs right in 7168 MiB after []
	// job 2 runs both in 6782 MiB after [0 1]
}
