#include "core/insight/words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/columns/dates.hpp"
#include "core/columns/numbers.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::insight {
namespace {

std::string write_rounded(double value, double precision) {
  if (precision <= 0) precision = std::min(std::abs(value) / 1e4, 1.0);
  if (!(precision > 1e-9 && std::abs(value) < 1e12)) return fmt::format("{:.5g}", value + 0.0);
  const int power = static_cast<int>(std::floor(std::log10(precision)));
  const double step = std::pow(10.0, power);
  std::string text =
      fmt::format("{:.{}f}", std::round(value / step) * step + 0.0, std::max(-power, 0));
  if (power < 0) text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string with_share(std::string_view text, double share) {
  return fmt::format("{} ({:.0f}%)", io::printable(text, 24), 100 * std::clamp(share, 0.0, 1.0));
}

Index commonest(const Input& input, std::span<const double> features) {
  return std::ranges::max_element(features.subspan(input.first, input.count)) - features.begin();
}

}  // namespace

std::string write_value(const Column& column, double value, double precision) {
  using namespace std::chrono;
  const Notation& notation = column.notation;
  if (notation.kind == Notation::Kind::boolean && (value == 0 || value == 1))
    return value == 1 ? "true" : "false";
  if (notation.kind == Notation::Kind::date && std::abs(value) < 3e6) {
    const minutes moment(std::llround(value * 1440));
    return columns::write_date(precision >= 0.5 ? Table::Date(round<days>(moment))
                                                : Table::Date(moment));
  }
  if (notation.kind == Notation::Kind::time && value >= 0 && value < 1e9) {
    const long long whole = std::llround(value);
    return fmt::format("{}:{:02}", whole / 3600, whole / 60 % 60) +
           (precision >= 30 || whole % 60 == 0 ? "" : fmt::format(":{:02}", whole % 60));
  }
  const std::string& unit = notation.unit;
  if (unit == "%") return write_rounded(100 * value, 100 * precision) + '%';
  std::string number = write_rounded(value, precision);
  if (unit.empty()) return number;
  return columns::is_currency(unit) && !io::is_letter(unit.back())
             ? unit + number
             : number + ' ' + io::printable(unit);
}

std::string value_in_words(const Input& input, std::span<const double> features, bool is_missing) {
  if (!input.is_categorical()) {
    const std::string value = write_value(*input.column, features[input.first]);
    return is_missing ? fmt::format("missing (taken as {})", value) : value;
  }
  const Index feature = commonest(input, features);
  if (features[feature] > 0) return input.column->categories[feature - input.first];
  return is_missing ? "missing" : "rare or unseen";
}

std::string mean_in_words(const Input& input, std::span<const double> mean) {
  const double first = mean[input.first];
  if (input.column->notation.kind == Notation::Kind::boolean)
    return with_share(first < 0.5 ? "false" : "true", std::max(first, 1 - first));
  if (!input.is_categorical()) {
    return write_value(
        *input.column, first,
        input.column->notation.kind == Notation::Kind::number ? std::abs(first) / 100 : 60);
  }
  const Index feature = commonest(input, mean);
  const double rest = 1 - input.sum(mean);
  return rest > mean[feature]
             ? with_share("missing or rare", rest)
             : with_share(input.column->categories[feature - input.first], mean[feature]);
}

std::vector<std::string> class_marks(const Model& model, const Input& input) {
  std::vector<std::vector<double>> means;
  std::vector<double> usual(model.feature_count());
  for (const ClassTree& tree : model.trees) {
    std::vector<double>& mean = means.emplace_back(class_mean(tree));
    for (Index j = input.first; j < input.first + input.count; ++j) {
      mean[j] = input.is_continuous()    ? model.unscale(j, mean[j])
                : input.is_categorical() ? share_at_top(model, {.center = mean}, j)
                                         : std::lerp(model.minimum[j], model.maximum[j],
                                                     share_at_top(model, {.center = mean}, j));
      usual[j] += mean[j] / static_cast<double>(model.class_count());
    }
  }
  std::vector<std::string> marks;
  for (const std::vector<double>& mean : means) {
    std::vector<double> excess(mean.size());
    std::ranges::transform(mean, usual, excess.begin(), std::minus());
    const Index feature = commonest(input, excess);
    marks.push_back(input.is_categorical()
                        ? with_share(input.column->categories[feature - input.first], mean[feature])
                        : mean_in_words(input, mean));
  }
  return marks;
}

std::string_view order_in_words(Order order) {
  return std::array{"along the ball's longest axis", "away from the nearest other-class rows",
                    "from its riskiest rows to its safest", "by the feature that varies most",
                    "farthest from other classes first"}
      .at(static_cast<int>(order));
}

}  // namespace mdlgbc::insight
