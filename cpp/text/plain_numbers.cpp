// It gives up at anything unusual, which the Python reader then reads or explains.
#include "plain_numbers.hpp"

#include <pybind11/numpy.h>

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <vector>

#include "stamps.hpp"

namespace py = pybind11;

namespace morisonkern::text {
namespace {

// A double holds these powers of ten exactly, and whole numbers up to 2^53. One product or
// quotient of the two is thus correctly rounded (Clinger, 1990).
constexpr double kPowers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                              1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                              1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
constexpr int kLargestPower = 22;
constexpr std::uint64_t kLargestExact = std::uint64_t{1} << 53;
constexpr int kDigitsThatFit = 19;  // In 64 bits.
constexpr int kLongestExponent = 3;

// NumPy's NaT.
constexpr std::int64_t kNoStamp = std::numeric_limits<std::int64_t>::min();

// Where a column's values go. With neither place it is not wanted, and may hold any words.
struct Column {
  double* numbers = nullptr;
  std::int64_t* stamps = nullptr;
};

// Walks through whole lines. The text ends in a line feed, at which every scan stops.
class Scanner {
 public:
  // A separator that is a space stands for any run of spaces and tabs.
  Scanner(const char* text, char separator, char decimal)
      : at_(text), separator_(separator), decimal_(decimal) {}

  const char* position() const { return at_; }

  bool pass_line_end() {
    const char* const feed = at_ + (*at_ == '\r');
    if (*feed != '\n') return false;
    at_ = feed + 1;
    return true;
  }

  bool pass_separator() {
    if (separator_ == ' ') return !at_line_end();
    return *at_++ == separator_;
  }

  // Reads a cell, and any quotes and blanks around it.
  bool read_cell(const Column& column, py::ssize_t row) {
    pass_blanks();
    if (at_cell_end()) {
      if (column.numbers) column.numbers[row] = std::numeric_limits<double>::quiet_NaN();
      if (column.stamps) column.stamps[row] = kNoStamp;
      return separator_ != ' ';
    }
    const bool is_quoted = pass_mark(at_, '"');
    if (column.numbers) {
      if (!read_number(column.numbers[row]) && !read_nan(column.numbers[row])) return false;
    } else if (column.stamps) {
      if (!read_stamp(at_, is_quoted || separator_ != ' ', column.stamps[row])) return false;
    } else {
      pass_words();
    }
    if (is_quoted && !pass_mark(at_, '"')) return false;
    const bool ends_here = at_cell_end() || is_blank(*at_);
    pass_blanks();
    return ends_here;
  }

 private:
  bool is_blank(char c) const { return c == ' ' || (c == '\t' && separator_ == ' '); }
  bool at_line_end() const { return *at_ == '\n' || *at_ == '\r'; }
  bool at_cell_end() const { return *at_ == separator_ || at_line_end(); }

  void pass_blanks() {
    while (is_blank(*at_)) ++at_;
  }

  void pass_words() {
    const auto is_text = [](char c) { return c != '"' && static_cast<unsigned char>(c) >= ' '; };
    while (is_text(*at_) && *at_ != separator_) ++at_;
  }

  bool read_nan(double& value) {
    for (int i = 0; i < 3; ++i) {
      if (at_[i] != "nan"[i] && at_[i] != "NAN"[i]) return false;
    }
    at_ += 3;
    value = std::numeric_limits<double>::quiet_NaN();
    return true;
  }

  // Appends the digits at `at` to `number`, and gives their count.
  static std::ptrdiff_t read_digits(const char*& at, std::uint64_t& number) {
    const char* const first = at;
    for (unsigned digit; (digit = static_cast<unsigned>(*at - '0')) < 10; ++at) {
      number = 10 * number + digit;
    }
    return at - first;
  }

  static bool read_minus(const char*& at) {
    const bool is_minus = *at == '-';
    at += is_minus | (*at == '+');
    return is_minus;
  }

  bool read_number(double& value) {
    const char* at = at_;
    const bool is_negative = read_minus(at);
    const char* const first = at;
    std::uint64_t whole = 0;
    std::ptrdiff_t digits = read_digits(at, whole), power = 0;
    if (*at == decimal_) {
      power = -read_digits(++at, whole);
      digits -= power;
    }
    if (digits == 0) return false;
    if (*at == 'e' || *at == 'E') {
      const bool is_small = read_minus(++at);
      std::uint64_t exponent = 0;
      const std::ptrdiff_t length = read_digits(at, exponent);
      if (length == 0 || length > kLongestExponent) return false;
      power += (is_small ? -1 : 1) * static_cast<std::ptrdiff_t>(exponent);
    }
    if (digits <= kDigitsThatFit && whole <= kLargestExact && std::abs(power) <= kLargestPower) {
      value = static_cast<double>(static_cast<std::int64_t>(whole));
      value = power < 0 ? value / kPowers[-power] : value * kPowers[power];
    } else if (!read_long_number(first, at, value)) {
      return false;
    }
    value *= 1 - 2 * is_negative;  // A branch on the sign would often be mispredicted.
    at_ = at;
    return true;
  }

  // Not every standard library converts doubles yet.
  bool read_long_number([[maybe_unused]] const char* first, [[maybe_unused]] const char* last,
                        [[maybe_unused]] double& value) const {
#ifdef __cpp_lib_to_chars
    constexpr int kLongestNumber = 64;
    char with_point[kLongestNumber];
    if (last - first > kLongestNumber) return false;
    if (decimal_ != '.') {
      last = std::replace_copy(first, last, with_point, decimal_, '.');
      first = with_point;
    }
    const auto [end, error] = std::from_chars(first, last, value);
    return error == std::errc() && end == last;
#else
    return false;
#endif
  }

  const char* at_;
  const char separator_, decimal_;
};

// `columns` has an entry for each cell of a row. Gives the number of rows, or -1 to give up.
py::ssize_t read_rows(Scanner scanner, const char* end, const std::vector<Column>& columns) {
  py::ssize_t rows = 0;
  while (scanner.position() < end) {
    if (scanner.pass_line_end()) continue;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (i > 0 && !scanner.pass_separator()) return -1;
      if (!scanner.read_cell(columns[i], rows)) return -1;
    }
    if (!scanner.pass_line_end()) return -1;
    ++rows;
  }
  return rows;
}

// An array for each of the `wanted` cells of rows that are `width` cells wide, or None. Those that
// are among the `dated` are nanoseconds since 1970.
py::object plain_columns(const py::buffer& lines, std::size_t width, const py::list& wanted,
                         const py::list& dated, char separator, char decimal) {
  const py::buffer_info bytes = lines.request();
  const char* const begin = static_cast<const char*>(bytes.ptr);
  const char* const end = begin + bytes.size;
  if (begin == end || end[-1] != '\n' || separator == decimal) return py::none();

  const py::ssize_t most_rows = std::count(begin, end, '\n');
  std::vector<Column> columns(width);
  py::list arrays;
  for (const py::handle cell : wanted) {
    Column& column = columns.at(cell.cast<std::size_t>());
    if (dated.contains(cell)) {
      py::array_t<std::int64_t> stamps(most_rows);
      column.stamps = stamps.mutable_data();
      arrays.append(stamps);
    } else {
      py::array_t<double> numbers(most_rows);
      column.numbers = numbers.mutable_data();
      arrays.append(numbers);
    }
  }
  py::ssize_t rows;
  {
    py::gil_scoped_release released;
    rows = read_rows(Scanner(begin, separator, decimal), end, columns);
  }
  if (rows < 0) return py::none();
  py::list filled;
  for (const py::handle values : arrays) filled.append(values[py::slice(0, rows, 1)]);
  return filled;
}

}  // namespace

void add_to(py::module_& module) { module.def("plain_columns", plain_columns); }

}  // namespace morisonkern::text
