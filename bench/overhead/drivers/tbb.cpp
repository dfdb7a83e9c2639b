// Runs a binary tree or a wavefront as a oneTBB flow graph. Each line of input,
//
//     tasks side workers bytes lightweight
//
// asks for one round, of the tree if side is 0. It is answered with the seconds to build
// and to run, and the count in the last task's output. The process stays up between
// rounds, so its allocator and threads are warm.

#include <oneapi/tbb/flow_graph.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/scalable_allocator.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <vector>

namespace flow = oneapi::tbb::flow;
using Clock = std::chrono::steady_clock;

// Task i has inputs 2i+1 and 2i+2, and counts the tasks below it.
struct Tree {
  long n, bytes;
  std::vector<long*> outputs;

  long last() const { return 0; }
  long firstSource() const { return n / 2; }
  long endOfSources() const { return n; }

  template <class Link>
  void links(long i, Link link) const {
    if (i > 0) link(i, (i - 1) / 2);
  }

  void run(long i, long* output) {
    *output = 1;
    for (long input = 2 * i + 1; input <= 2 * i + 2 && input < n; input++) {
      *output += *outputs[input];
      scalable_aligned_free(outputs[input]);
    }
  }
};

// A task reads from above and from its left, and counts the tasks on the longest path to it.
// An output is freed by the task diagonally below, which follows both its readers: that needs
// no count of references.
struct Wavefront {
  long n, bytes;
  std::vector<long*> outputs;
  long side;

  long last() const { return n - 1; }
  long firstSource() const { return 0; }
  long endOfSources() const { return 1; }

  template <class Link>
  void links(long i, Link link) const {
    if (i >= side) link(i - side, i);
    if (i % side > 0) link(i - 1, i);
  }

  void run(long i, long* output) {
    const long row = i / side, column = i % side;
    *output = 1 + std::max(row > 0 ? *outputs[i - side] : 0, column > 0 ? *outputs[i - 1] : 0);
    if (row > 0 && column > 0) scalable_aligned_free(outputs[i - side - 1]);
    if (row > 0 && column == side - 1) scalable_aligned_free(outputs[i - side]);
    if (column > 0 && row == side - 1) scalable_aligned_free(outputs[i - 1]);
  }
};

template <class Node, class Shape>
static void measure(Shape shape) {
  const auto began = Clock::now();
  flow::graph graph;
  shape.outputs.resize(shape.bytes > 0 ? shape.n : 0);
  std::vector<Node> nodes;
  nodes.reserve(shape.n);
  for (long i = 0; i < shape.n; i++) {
    nodes.emplace_back(graph, [&shape, i](const flow::continue_msg&) noexcept {
      if (shape.bytes == 0) return;
      shape.outputs[i] = static_cast<long*>(scalable_aligned_malloc(shape.bytes, 64));
      shape.run(i, shape.outputs[i]);
    });
    shape.links(i, [&nodes](long from, long to) { flow::make_edge(nodes[from], nodes[to]); });
  }
  const auto built = Clock::now();
  for (long i = shape.firstSource(); i < shape.endOfSources(); i++) nodes[i].try_put(flow::continue_msg());
  graph.wait_for_all();
  const std::chrono::duration<double> build = built - began, run = Clock::now() - built;

  const long count = shape.bytes > 0 ? *shape.outputs[shape.last()] : 0;
  if (shape.bytes > 0) scalable_aligned_free(shape.outputs[shape.last()]);
  nodes.clear();
  std::printf("%.9f %.9f %ld\n", build.count(), run.count(), count);
}

template <class Shape>
static void measure(Shape shape, bool lightweight) {
  if (lightweight) {
    measure<flow::continue_node<flow::continue_msg, flow::lightweight>>(shape);
  } else {
    measure<flow::continue_node<flow::continue_msg>>(shape);
  }
}

int main() {
  long n, side, workers, bytes, lightweight;
  while (std::scanf("%ld %ld %ld %ld %ld", &n, &side, &workers, &bytes, &lightweight) == 5) {
    oneapi::tbb::global_control limit(oneapi::tbb::global_control::max_allowed_parallelism, workers);
    if (side > 0) {
      measure(Wavefront{n, bytes, {}, side}, lightweight);
    } else {
      measure(Tree{n, bytes, {}}, lightweight);
    }
    std::fflush(stdout);
  }
}
