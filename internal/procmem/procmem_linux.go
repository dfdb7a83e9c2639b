package procmem

import (
	"os"
	"path"
	"strconv"
	"strings"
)

// Resident returns the bytes of the process that are in memory now.
func Resident() int64 { return field("/proc/self/status", "VmRSS:") << 10 }

// Peak returns the most that Resident has been since the process started, or
// since ResetPeak.
func Peak() int64 { return field("/proc/self/status", "VmHWM:") << 10 }

// ResetPeak makes Peak start again from Resident, and reports whether it could.
// It also changes what time(1) and getrusage report for the process.
func ResetPeak() bool { return os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) == nil }

// Available returns the bytes that the process could still take: the least of
// what the machine has left, and what ulimit and each control group around it allow.
func Available() int64 { return available("/") }

// controller names the files of one version of the memory control group.
type controller struct {
	mount, limit, usage, events string
	// reclaimable lists the caches in memory.stat that count as usage, but that the
	// kernel drops before it lets the group run out. Files in tmpfs are not among them.
	reclaimable []string
}

var (
	cgroupV1 = controller{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "memory.oom_control", []string{"total_inactive_file", "total_active_file"}}
	cgroupV2 = controller{"sys/fs/cgroup", "memory.max", "memory.current", "memory.events", []string{"inactive_file", "active_file", "slab_reclaimable"}}
)

func available(root string) int64 {
	least := field(path.Join(root, "proc/meminfo"), "MemAvailable:") << 10
	for limit, usage := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if most := field(path.Join(root, "proc/self/limits"), limit); most > 0 {
			least = min(least, max(most-field(path.Join(root, "proc/self/status"), usage)<<10, 1))
		}
	}
	for c, group := range groups(root) {
		least = c.room(root, group, least)
	}
	return least
}

// Kills counts the processes of this one's control group that the kernel has killed for
// want of memory.
func Kills() int64 { return kills("/") }

func kills(root string) (n int64) {
	for c, group := range groups(root) {
		n += field(path.Join(root, c.mount, group, c.events), "oom_kill ")
	}
	return n
}

// groups returns the process's group under each version.
func groups(root string) map[*controller]string {
	found := map[*controller]string{}
	text, _ := os.ReadFile(path.Join(root, "proc/self/cgroup"))
	for line := range strings.Lines(string(text)) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		switch {
		case len(parts) < 3:
		case parts[1] == "":
			found[&cgroupV2] = parts[2]
		case strings.Contains(parts[1], "memory"):
			found[&cgroupV1] = parts[2]
		}
	}
	return found
}

// room lowers least to what group and its ancestors have left. It never returns
// 0 for a full group, because 0 means unknown.
func (c controller) room(root, group string, least int64) int64 {
	for group = path.Join("/", group); ; group = path.Dir(group) {
		dir := path.Join(root, c.mount, group)
		if limit := field(path.Join(dir, c.limit), ""); limit > 0 {
			used := field(path.Join(dir, c.usage), "")
			for _, cache := range c.reclaimable {
				used -= field(path.Join(dir, "memory.stat"), cache+" ")
			}
			least = min(least, max(limit-max(used, 0), 1))
		}
		if group == "/" {
			return least
		}
	}
}

// field returns the number after prefix on the first line that has it, or 0.
func field(file, prefix string) int64 {
	text, _ := os.ReadFile(file)
	for line := range strings.Lines(string(text)) {
		if rest, ok := strings.CutPrefix(line, prefix); ok {
			number, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			n, _ := strconv.ParseInt(number, 10, 64)
			return n
		}
	}
	return 0
}
