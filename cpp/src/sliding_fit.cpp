#include "tasks.hpp"
#include "threads.hpp"

namespace morisonkern::core {
namespace {

template <class Kernel>
void slide(const Records& records, Model model, Index window, Index stride, Coefficients out,
           int threads, Index scratch_size, const Kernel& kernel) {
  const Index count = result_count(records.length, window, stride);
  const Index total = records.rows * count;
  // Every range first sums one whole window.
  const Index least = std::max<Index>(1, std::max<Index>(1 << 18, 32 * window) / stride);
  const auto run = [&](Index begin, Index end, double* scratch) {
    for_rows(begin, end, count, [&](Index row, Index first, Index last) {
      kernel(Task{row_of(records, row), model, first, last, advanced(out, row * count), scratch});
    });
  };
  parallel_ranges(total, records.rows * records.length, least, scratch_size, threads, run);
}

}  // namespace

void sliding_fit(const Records& records, Model model, const Sliding& options, Coefficients out,
                 int threads) {
  slide(records, model, options.window, options.stride, out, threads,
        kernels().sliding_scratch(options),
        [&](const Task& task) { kernels().sliding_fit(task, options); });
}

void moving_sum(Channel x, Index rows, Index length, Index window, double* out, int threads) {
  slide({x, x, x, rows, length}, {}, window, 1, {out, nullptr, nullptr, nullptr}, threads,
        kernels().moving_sum_scratch(window),
        [&](const Task& task) { kernels().moving_sum(task, window); });
}

}  // namespace morisonkern::core
