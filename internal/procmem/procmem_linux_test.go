package procmem

import (
	"os"
	"testing"
	"testing/fstest"
)

func TestAvailableIsTheTightestLimit(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"machine": {map[string]string{"proc/self/cgroup": "0::/a\n", "sys/fs/cgroup/a/memory.max": "max\n"}, 1000 << 10},
		"v2 ancestor": {map[string]string{
			"proc/self/cgroup":               "0::/a/b\n",
			"sys/fs/cgroup/a/b/memory.max":   "9000\n",
			"sys/fs/cgroup/a/memory.max":     "5000\n",
			"sys/fs/cgroup/a/memory.current": "3000\n",
			"sys/fs/cgroup/a/memory.stat":    "anon 2000\ninactive_file 500\n",
		}, 2500},
		"v2 with caches and tmpfs": {map[string]string{
			"proc/self/cgroup":             "0::/\n",
			"sys/fs/cgroup/memory.max":     "9000\n",
			"sys/fs/cgroup/memory.current": "8900\n",
			"sys/fs/cgroup/memory.stat":    "anon 1000\nfile 7500\nshmem 500\ninactive_file 2000\nactive_file 5000\nslab_reclaimable 300\nslab_unreclaimable 100\n",
		}, 7400},
		"ulimit -v": {map[string]string{
			"proc/self/limits": "Max data size    unlimited    unlimited    bytes\nMax address space    5000    9000    bytes\n",
			"proc/self/status": "VmSize:\t   2 kB\nVmData:\t   1 kB\n",
		}, 5000 - 2048},
		"ulimit -d": {map[string]string{"proc/self/limits": "Max data size    5000    unlimited    bytes\n", "proc/self/status": "VmData:\t   1 kB\n"}, 5000 - 1024},
		"v1 with caches": {map[string]string{
			"proc/self/cgroup":                           "4:memory:/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "4000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes": "3900\n",
			"sys/fs/cgroup/memory/memory.stat":           "active_file 1\ntotal_inactive_file 900\ntotal_active_file 2000\n",
		}, 3000},
		"v1 in a container": {map[string]string{
			"proc/self/cgroup":                           "4:memory:/docker/x\n3:cpu:/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "4000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes": "1000\n",
		}, 3000},
	} {
		files := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal: 2000 kB\nMemAvailable:   1000 kB\n")}}
		for path, text := range c.files {
			files[path] = &fstest.MapFile{Data: []byte(text)}
		}
		root := t.TempDir()
		if err := os.CopyFS(root, files); err != nil {
			t.Fatal(err)
		}
		if got := available(root); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestKillsInEitherVersion(t *testing.T) {
	for group, file := range map[string]string{"0::/job/step": "job/step/memory.events", "4:memory:/job": "memory/job/memory.oom_control"} {
		root := t.TempDir()
		err := os.CopyFS(root, fstest.MapFS{
			"proc/self/cgroup":      {Data: []byte(group + "\n")},
			"sys/fs/cgroup/" + file: {Data: []byte("oom_kill_disable 1\noom 7\noom_kill 3\n")},
		})
		if got := kills(root); got != 3 || err != nil {
			t.Errorf("%s: got %d, %v", group, got, err)
		}
	}
}

func TestPeakCoversResident(t *testing.T) {
	if resident, peak := Resident(), Peak(); resident < 1<<20 || peak < resident/2 {
		t.Errorf("resident %d, peak %d", resident, peak)
	}
}
