// Reads ISO 8601 stamps, such as 2024-05-01T12:00:00.25Z.
#pragma once

#include <cstdint>

namespace morisonkern::text {

// The whole years that 64 bits of nanoseconds can hold.
constexpr int kFirstYear = 1678, kLastYear = 2261;
constexpr std::int64_t kNanoseconds = 1'000'000'000;

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Reads so many digits, and stops at the first character that is none.
inline bool read_field(const char*& at, int digits, int& value) {
  for (value = 0; digits > 0 && is_digit(*at); --digits) value = 10 * value + (*at++ - '0');
  return digits == 0;
}

inline bool pass_mark(const char*& at, char mark) {
  if (*at != mark) return false;
  ++at;
  return true;
}

inline int leap_days_before(int year) {
  return (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
}

// Gives the days since 1970, if the text is a date of the calendar.
inline bool read_date(const char*& at, std::int64_t& days) {
  constexpr int kDaysBefore[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
  int year, month, day;
  if (!(read_field(at, 4, year) && pass_mark(at, '-') && read_field(at, 2, month) &&
        pass_mark(at, '-') && read_field(at, 2, day))) {
    return false;
  }
  if (year < kFirstYear || year > kLastYear || month < 1 || month > 12) return false;
  const int leap_day = leap_days_before(year + 1) - leap_days_before(year);
  const auto days_in_first = [&](int months) {
    return kDaysBefore[months] + (months >= 2) * leap_day;
  };
  const int day_of_year = days_in_first(month - 1) + day;
  days = 365 * (year - 1970) + leap_days_before(year) - leap_days_before(1970) + day_of_year - 1;
  return day >= 1 && day_of_year <= days_in_first(month);
}

// Gives the nanoseconds since 1970. Date and time have a T between them, or a space if that is
// allowed. The only zone is Z.
inline bool read_stamp(const char*& at, bool is_space_allowed, std::int64_t& stamp) {
  std::int64_t days;
  int hour, minute, second;
  if (!(read_date(at, days) && (pass_mark(at, 'T') || (is_space_allowed && pass_mark(at, ' '))) &&
        read_field(at, 2, hour) && pass_mark(at, ':') && read_field(at, 2, minute) &&
        pass_mark(at, ':') && read_field(at, 2, second))) {
    return false;
  }
  if (hour >= 24 || minute >= 60 || second >= 60) return false;
  stamp = (((24 * days + hour) * 60 + minute) * 60 + second) * kNanoseconds;
  if (pass_mark(at, '.')) {
    if (!is_digit(*at)) return false;
    for (auto worth = kNanoseconds / 10; worth > 0 && is_digit(*at); worth /= 10) {
      stamp += worth * (*at++ - '0');
    }
  }
  pass_mark(at, 'Z');
  return true;
}

}  // namespace morisonkern::text
