package cluster

import (
	"cmp"
	"math"
	"slices"

	"github.com/bonsai-sched/bonsai/adapters/workflow/internal/admission"
)

const (
	// defaultJobs is about how many jobs small groups are packed into. A job costs
	// seconds to start, so none should be a single short task.
	defaultJobs = 32
	// grain is how many groups make a job's share of the work, so that jobs come out even.
	grain = 16
)

// A part is the tasks that one job runs. Parts follow those they come after.
type part struct {
	Tasks []int
	After []int
}

// A group is connected tasks that stay in one job. It reads only from groups of lower
// levels, so jobs that each take groups of one level form no cycle.
type group struct {
	level int
	work  float64
	// peak is the most that it holds with one task at a time, and waiting what it holds
	// for tasks that are in no group yet.
	peak, waiting int64
}

// A cutter puts tasks in groups, each after its inputs.
type cutter struct {
	*taskGraph
	limits admission.Limits
	work   []float64
	// mostWork bounds the groups that a task joins. A task that forks off more than
	// mostForked ends its group, so that its readers can go to different jobs.
	mostWork, mostForked float64
	forked               []float64

	groups []group // by the task that was last to join
	joined []int   // a later task of the same group, or itself
	unread []int   // pending readers that are in no group yet
}

// cut divides the pending tasks into parts that each fit in the limit on memory, if
// there is one. If jobs is not 0, it also shares the work among that many side by side.
func (g *taskGraph) cut(limits admission.Limits, jobs int) []part {
	n := len(g.tasks)
	c := &cutter{
		taskGraph: g, limits: limits, mostWork: math.Inf(1), mostForked: math.Inf(1),
		work: make([]float64, n), forked: make([]float64, n), groups: make([]group, n), joined: make([]int, n), unread: make([]int, n),
	}
	order := g.depthFirst()
	share := c.weigh(order) / float64(cmp.Or(jobs, defaultJobs))
	if jobs > 1 {
		c.mostWork = share / grain
	}
	if jobs > 1 || limits.Memory > 0 {
		c.mostForked = share / grain
	}
	for _, task := range order {
		c.place(task)
	}
	if jobs > 0 { // even a level with little of the work holds up all that follow
		share /= grain
	}
	return c.pack(order, cmp.Or(jobs, defaultJobs), share)
}

// weigh sets the work of each task and of all that follows from it, and returns the total.
// A task's work follows from its inputs in equal parts.
func (c *cutter) weigh(order []int) (total float64) {
	for _, task := range order {
		c.work[task] = c.tasks[task].Seconds * float64(c.limits.Threads(&c.tasks[task]))
		total += c.work[task]
	}
	tick := total/float64(len(order))/4 + 1e-6 // times are often guessed, so no task counts as free
	for _, task := range slices.Backward(order) {
		c.work[task] += tick
		inputs := slices.DeleteFunc(slices.Clone(c.tasks[task].Inputs), func(input int) bool { return !c.isPending(input) })
		for _, input := range inputs {
			c.forked[input] += (c.work[task] + c.forked[task]) / float64(len(inputs))
			c.unread[input]++
		}
	}
	for _, task := range order {
		if c.unread[task] < 2 {
			c.forked[task] = 0
		}
	}
	return total + tick*float64(len(order))
}

func (c *cutter) find(task int) int {
	for c.joined[task] != task {
		c.joined[task] = c.joined[c.joined[task]]
		task = c.joined[task]
	}
	return task
}

// place joins a task with the highest groups that it reads from, or if they would be too
// much together starts a group above them.
func (c *cutter) place(task int) {
	level, below := c.highest(task)
	g := c.join(task, level, below)
	if c.limits.Memory > 0 && g.peak > c.limits.Memory && len(below) > 0 || len(below) > 1 && g.work > c.mostWork {
		g, below = c.join(task, level+1, nil), nil
	}
	c.joined[task], c.groups[task] = task, g
	for _, other := range below {
		c.joined[other] = task
	}
	for _, input := range c.tasks[task].Inputs {
		if c.unread[input]--; c.unread[input] == 0 {
			c.groups[c.find(input)].waiting -= c.waits(input)
		}
	}
}

// highest returns the least level for a task, and the groups of that level that it reads from.
func (c *cutter) highest(task int) (level int, groups []int) {
	for _, input := range c.tasks[task].Inputs {
		if !c.isPending(input) {
			continue
		}
		g := c.find(input)
		if level = max(level, c.groups[g].level); c.forked[input] > c.mostForked {
			level = max(level, c.groups[g].level+1)
		}
		groups = append(groups, g)
	}
	groups = slices.DeleteFunc(groups, func(g int) bool { return c.groups[g].level < level })
	slices.Sort(groups)
	return level, slices.Compact(groups)
}

// join sums up groups that run one after another, in the best order, and then a task.
func (c *cutter) join(task, level int, below []int) group {
	slices.SortStableFunc(below, func(a, b int) int {
		return cmp.Compare(c.groups[b].peak-c.groups[b].waiting, c.groups[a].peak-c.groups[a].waiting)
	})
	sum := group{level: level, work: c.work[task]}
	for _, id := range below {
		g := c.groups[id]
		sum.peak, sum.waiting, sum.work = max(sum.peak, sum.waiting+g.peak), sum.waiting+g.waiting, sum.work+g.work
	}
	running := c.need(task, c.limits) + sum.waiting
	for _, input := range c.tasks[task].Inputs {
		if c.isPending(input) && c.groups[c.find(input)].level == level {
			running -= c.waits(input) // it was counted twice
		}
	}
	sum.peak, sum.waiting = max(sum.peak, running), sum.waiting+c.waits(task)
	return sum
}

// waits returns the bytes that an output holds in its own job between tasks.
func (c *cutter) waits(task int) int64 {
	if c.outlastsRun(task) {
		return 0
	}
	return c.limits.Load(0, c.tasks[task].Output).Memory
}

// pack shares each level's groups among at most so many parts, of about the least work
// or more. Groups that are near in the order have inputs and readers in common.
func (c *cutter) pack(order []int, most int, least float64) (parts []part) {
	groups := slices.DeleteFunc(slices.Clone(order), func(task int) bool { return c.joined[task] != task })
	slices.SortStableFunc(groups, func(a, b int) int { return cmp.Compare(c.groups[a].level, c.groups[b].level) })
	totals, partOf := map[int]float64{}, make([]int, len(c.tasks))
	for _, id := range groups {
		totals[c.groups[id].level] += c.groups[id].work
	}
	var before float64
	level, slot := -1, -1
	for _, id := range groups {
		g := c.groups[id]
		if g.level != level {
			level, slot, before = g.level, -1, 0
		}
		slots := min(max(math.Round(totals[level]/least), 1), float64(most))
		if middle := int((before + g.work/2) / totals[level] * slots); middle != slot {
			parts, slot = append(parts, part{}), middle
		}
		partOf[id], before = len(parts)-1, before+g.work
	}
	for task := range c.tasks {
		if !c.isPending(task) {
			continue
		}
		own := partOf[c.find(task)]
		p := &parts[own]
		p.Tasks = append(p.Tasks, task)
		for _, input := range c.tasks[task].Inputs {
			if c.isPending(input) && partOf[c.find(input)] != own {
				p.After = append(p.After, partOf[c.find(input)])
			}
		}
	}
	for i := range parts {
		slices.Sort(parts[i].After)
		parts[i].After = slices.Clone(slices.Compact(parts[i].After))
	}
	return parts
}
