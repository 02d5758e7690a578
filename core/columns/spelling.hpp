// Which texts stand for a gap, and which mean the same.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc::columns {

/// The texts that stand for a missing value in one column. An empty cell always does.
struct GapMarks {
  std::vector<std::string> stated = {};  ///< Beside the usual ones. Numbers match by value.
  std::vector<std::string> denied = {};  ///< Usual ones that are values here.
  bool has_usual = true;                 ///< Whether "NA" and its like are gaps among words.

  bool is_stated(std::string_view text) const;
  bool among_words(std::string_view text) const;
  /// Also "None", "-" and ".", which among words could be categories.
  bool among_numbers(std::string_view text) const;
  /// The stated marks that spell numbers.
  std::vector<double> numbers() const;
};

/// What a spreadsheet shows for a formula that failed, such as "#DIV/0!". It counts as a gap.
bool is_error_value(std::string_view text);

/// Those, and the "####" that hides a number in a narrow column.
bool is_formula_error(std::string_view text);

/// "true" or "false", in any case.
std::optional<bool> read_boolean(std::string_view text);

/// Equal for texts that differ only in case, Unicode form, single quotes, a final full stop, or the
/// way in which they spell one number.
std::string spelling_key(std::string_view text);

/// Finds a text among known ones: as it is, or else by its key, if only one of them has that.
/// Failing both, true and false match 1 and 0.
class Vocabulary {
 public:
  /// The texts must outlive it.
  explicit Vocabulary(std::span<const std::string> texts);
  std::optional<Index> find(std::string_view text) const;
  bool has_exactly(std::string_view text) const { return exact_.contains(text); }
  /// The positions of the first two texts with one key.
  const std::optional<std::pair<Index, Index>>& twins() const { return twins_; }

 private:
  static constexpr Index several = -1;

  std::unordered_map<std::string_view, Index> exact_;
  std::unordered_map<std::string, Index> by_key_;
  std::optional<std::pair<Index, Index>> twins_;
};

}  // namespace mdlgbc::columns
