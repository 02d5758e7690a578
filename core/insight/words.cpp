#include "core/insight/words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/columns/dates.hpp"
#include "core/columns/numbers.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::insight {
namespace {

double power_of_ten(double precision) { return std::floor(std::log10(precision) + 1e-9); }

std::string write_rounded(double value, double precision) {
  if (value == 0) return "0";
  if (!(precision > 1e-9 && std::abs(value) < 1e15)) {
    const double digits = 1 + power_of_ten(std::abs(value)) - power_of_ten(precision);
    return fmt::format("{:.{}g}", value,
                       digits < 17 ? static_cast<int>(std::max(digits, 1.0)) : 17);
  }
  const int power = static_cast<int>(power_of_ten(precision));
  const double step = std::pow(10.0, power);
  std::string text =
      fmt::format("{:.{}f}", std::round(value / step) * step + 0.0, std::max(-power, 0));
  if (power < 0) text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

}  // namespace

std::string write_value(const Column& column, double value, double precision) {
  using namespace std::chrono;
  const Notation& notation = column.notation;
  if (precision <= 0) precision = usual_precision(column, value);
  const double place = last_place(column, precision);
  if (notation.kind == Notation::Kind::boolean && (value == 0 || value == 1))
    return value == 1 ? "true" : "false";
  if (notation.kind == Notation::Kind::date && std::abs(value) < 3e6) {
    const minutes moment(std::llround(value * 1440));
    return columns::write_date(place == 1 ? Table::Date(round<days>(moment)) : Table::Date(moment));
  }
  if (notation.kind == Notation::Kind::time && value >= 0 && value < 1e9) {
    const long long whole = std::llround(value);
    return fmt::format("{}:{:02}", whole / 3600, whole / 60 % 60) +
           (place == 60 || whole % 60 == 0 ? "" : fmt::format(":{:02}", whole % 60));
  }
  const std::string& unit = notation.unit;
  if (unit == "%") return write_rounded(100 * value, 100 * precision) + '%';
  std::string number = write_rounded(value, precision);
  if (unit.empty()) return number;
  return columns::is_currency(unit) && !io::is_letter(unit.back())
             ? unit + number
             : number + ' ' + io::printable(unit);
}

double last_place(const Column& column, double precision) {
  if (column.notation.kind == Notation::Kind::date) return precision >= 0.5 ? 1 : 1.0 / 1440;
  if (column.notation.kind == Notation::Kind::time) return precision >= 30 ? 60 : 1;
  return std::pow(10.0, power_of_ten(precision));
}

double usual_precision(const Column& column, double value) {
  const double size = value == 0 ? 1e-4 : std::abs(value);
  const bool is_clock =
      column.notation.kind == Notation::Kind::date || column.notation.kind == Notation::Kind::time;
  return last_place(column, is_clock ? 0 : size < 1e15 ? std::min(size / 1e4, 1.0) : size / 1e4);
}

std::string write_probability(double probability) {
  return probability > 0.999   ? "over 99.9%"
         : probability < 0.001 ? "under 0.1%"
                               : fmt::format("{:.1f}%", 100 * probability);
}

std::string with_share(std::string_view text, double share) {
  return fmt::format("{} ({:.0f}%)", io::printable(text, 24), 100 * std::clamp(share, 0.0, 1.0));
}

std::string value_in_words(const Input& input, std::span<const double> features, bool is_missing) {
  if (input.gap_share(features) > 0) return "missing";
  if (!input.is_categorical()) {
    const std::string value = write_value(*input.column, features[input.first]);
    return is_missing ? fmt::format("missing (taken as {})", value) : value;
  }
  const Index category = input.category(features);
  if (category < input.count) return input.column->categories[category];
  if (input.column->rare_categories.empty()) return is_missing ? "missing" : "rare or unseen";
  const Index code = input.coded->code_in(features);
  if (code != no_code) return input.column->rare_categories[code - input.count];
  return is_missing ? "missing" : "unseen";
}

std::string mean_in_words(const Input& input, std::span<const double> mean) {
  const double first = mean[input.first];
  if (input.gap_share(mean) > 0.5) return with_share("missing", input.gap_share(mean));
  if (input.column->notation.kind == Notation::Kind::boolean)
    return with_share(first < 0.5 ? "false" : "true", std::max(first, 1 - first));
  if (!input.is_categorical()) {
    return write_value(
        *input.column, first,
        input.column->notation.kind == Notation::Kind::number ? std::abs(first) / 100 : 60);
  }
  const auto commonest = std::ranges::max_element(input.of(mean));
  const double rest = 1 - std::accumulate(input.of(mean).begin(), input.of(mean).end(), 0.0);
  return rest > *commonest
             ? with_share("missing or rare", rest)
             : with_share(input.column->categories[commonest - input.of(mean).begin()], *commonest);
}

std::string class_colour(Index label) {
  // matplotlib's, with indigo for its grey.
  constexpr std::array first{"#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd",
                             "#8c564b", "#e377c2", "#2b2e83", "#bcbd22", "#17becf"};
  if (label < std::ssize(first)) return first[label];
  // Steps of the golden angle round the colour wheel keep any number of neighbouring classes apart.
  const auto channel = [&](int third) {
    const double angle = 2.39996 * static_cast<double>(label) + 2.0944 * third;
    return std::lround((label % 6 < 3 ? 110 : 150) + 90 * std::cos(angle));
  };
  return fmt::format("#{:02x}{:02x}{:02x}", channel(0), channel(1), channel(2));
}

std::string_view order_in_words(Order order) {
  return std::array{"along the ball's longest axis", "away from the nearest other-class rows",
                    "from its riskiest rows to its safest", "by the feature that varies most",
                    "farthest from other classes first"}
      .at(static_cast<int>(order));
}

}  // namespace mdlgbc::insight
