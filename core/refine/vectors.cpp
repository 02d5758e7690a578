#include "core/refine/vectors.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <unordered_map>

#include "core/base/folds.hpp"
#include "core/base/random.hpp"
#include "core/base/top_k.hpp"

namespace mdlgbc::refine {
namespace {

/// How many rows the classes' overall shares may count for, beside a category's own rows. Each one
/// after the first must save a further nat, so that chance does not make a column credible.
constexpr std::array prior_row_counts{4096.0, 1024.0, 256.0, 64.0, 16.0, 4.0, 1.0};
/// A column of few categories has few parameters, and may matter only together with others. So its
/// prior counts for at most so many rows for each category.
constexpr double most_prior_rows_per_code = 16;
/// The share of the prior's rows that a credibility counts. Training has a penalty of its own.
constexpr double prior_share = 0.1;
/// The starting length of a fully credible vector of weight 1. Two such categories lie 1 apart.
constexpr double starting_length = 0.7;
/// A category that is less credible than this does not call for a component of its own.
constexpr double least_credibility = 0.1;
/// The share of the codes' variance that a wide table gives components of its own.
constexpr double wide_share = 0.9;
/// How far a delta of 1 moves a component. An entry that is in few batches takes longer steps,
/// and one that has a row in every `rows_per_batch` lies halfway between these two.
constexpr double common_step = 0.1, rare_step = 0.3, rows_per_batch = 256;
/// Training drops each category for about so many of its rows, and so learns to meet unseen ones.
constexpr double dropped_rows = 0.25;
/// The greatest starting component of a knot's vector.
constexpr double knot_reach = 0.02;
/// Vectors are multiples of this, so that they take few bits in a model file.
constexpr double vector_grain = 0x1p-12;

double on_grain(double value) { return std::round(value / vector_grain) * vector_grain + 0.0; }

double uniform_within(double reach, Random& random) {
  return on_grain((2 * random.fraction() - 1) * reach);
}

struct CodeFit {
  double prior_rows, saving;
};

using ByPrior = std::array<double, prior_row_counts.size()>;

/// Weighted sums of logarithms. Factors of one weight share a logarithm, a few at a time.
class LogSums {
 public:
  LogSums() { products_.fill(1); }

  void add(double weight, const ByPrior& factors) {
    // Rows of one weight have factors within 1e±10, so no product overflows.
    if (weight != weight_ || pending_ == 16) settle();
    weight_ = weight;
    ++pending_;
    for (std::size_t k = 0; k < factors.size(); ++k) products_[k] *= factors[k];
  }
  const ByPrior& settle() {
    for (std::size_t k = 0; k < sums_.size(); ++k)
      sums_[k] += weight_ * portable_log(std::exchange(products_[k], 1));
    pending_ = 0;
    return sums_;
  }

 private:
  ByPrior sums_{}, products_;
  double weight_ = 0;
  int pending_ = 0;
};

/// Codes the labels group after group, each by the earlier ones of its category and a Dirichlet
/// prior. Returns the prior that saves most beside the classes' overall `shares`.
CodeFit fit_codes(const TrainingData& data, const VectorSource& source,
                  std::span<const GroupRows> groups, std::span<const double> shares) {
  const auto code_of = [&](Index row) {
    return static_cast<Index>(data.knot_positions[row][source.column]) + 1;
  };
  const std::vector<std::int32_t>& labels = data.labels.codes();
  std::vector<double> in_code(source.entries + 1);
  std::unordered_map<Index, double> in_both;
  LogSums saved;
  for (const GroupRows group : groups) {
    for (const Index row : group) {
      const double alike =
          in_both[code_of(row) * data.classes() + labels[row]] / shares[labels[row]];
      ByPrior odds;
      for (std::size_t k = 0; k < odds.size(); ++k)
        odds[k] = (alike + prior_row_counts[k]) / (in_code[code_of(row)] + prior_row_counts[k]);
      saved.add(data.labels.weight(row), odds);
    }
    for (const Index row : group) {
      in_both[code_of(row) * data.classes() + labels[row]] += data.labels.weight(row);
      in_code[code_of(row)] += data.labels.weight(row);
    }
  }
  ByPrior savings = saved.settle();
  for (std::size_t k = 0; k < savings.size(); ++k) savings[k] -= static_cast<double>(k);
  const auto best = std::ranges::max_element(savings);
  return {prior_row_counts[best - savings.begin()], larger(*best, 0.0)};
}

/// The same for each coded column, on these rows.
std::vector<CodeFit> fit_all_codes(const TrainingData& data, std::span<const RowId> row_ids) {
  if (data.code_sources.empty()) return {};
  std::vector<Index> rows(row_ids.begin(), row_ids.end());
  const std::vector<GroupRows> groups = gather_groups(data.groups, rows);
  std::vector<double> shares(data.classes());
  for (const RowId row : row_ids) shares[data.label(row)] += data.labels.weight(row);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= total;
  std::vector<CodeFit> fits;
  for (const VectorSource& source : data.code_sources)
    fits.push_back(fit_codes(data, source, groups, shares));
  return fits;
}

/// The length that each code's vector starts with.
std::vector<double> lengths_of_codes(const TrainingData& data, std::span<const double> weights) {
  std::vector<double> lengths;
  for (std::size_t k = 0; const VectorSource& source : data.code_sources) {
    const auto codes = std::span(data.codes).subspan(source.first_entry, source.entries);
    double rows = 0;
    for (const CodeEvidence& code : codes) {
      lengths.push_back(starting_length * weights[k] * code.credibility);
      rows += code.rows;
    }
    // One component tells two categories apart, so the commoner stays at 0.
    if (source.entries <= 2 && rows == static_cast<double>(data.count()))
      lengths[source.first_entry + (codes.back().rows > codes.front().rows ? 1 : 0)] = 0;
    ++k;
  }
  return lengths;
}

/// How many of the leading codes make up the `wide_share` of the variance, or 0 if all do not.
Index wide_components(std::span<const double> variances, std::span<const Index> leading) {
  double left = wide_share * std::accumulate(variances.begin(), variances.end(), 0.0);
  for (Index count = 0; const Index entry : leading) {
    ++count;
    left -= variances[entry];
    if (left <= 0) return count;
  }
  return 0;
}

}  // namespace

std::vector<CodeEvidence> weigh_codes(const TrainingData& data) {
  std::vector<CodeEvidence> all(entry_count(data.code_sources));
  const std::vector<CodeFit> fits = fit_all_codes(data, all_rows(data.count()));
  for (std::size_t k = 0; const VectorSource& source : data.code_sources) {
    const auto own = std::span(all).subspan(source.first_entry, source.entries);
    double rows = 0, mean = 0;
    for (RowId row = 0; row < data.count(); ++row) {
      const float code = data.knot_positions[row][source.column];
      if (code < 0) continue;
      own[static_cast<Index>(code)].rows += 1;
      rows += 1;
    }
    const double prior_rows =
        prior_share * smaller(fits[k++].prior_rows, most_prior_rows_per_code * source.entries);
    for (CodeEvidence& code : own) {
      code.credibility = code.rows / (code.rows + prior_rows);
      mean += code.credibility * code.rows / larger(rows, 1.0);
    }
    for (CodeEvidence& code : own) code.column_credibility = mean;
  }
  return all;
}

std::vector<double> code_savings(const TrainingData& data, std::span<const RowId> row_ids) {
  std::vector<double> savings;
  for (const CodeFit& fit : fit_all_codes(data, row_ids)) savings.push_back(fit.saving);
  return savings;
}

void add_code_vectors(const TrainingData& data, std::span<const double> weights, bool may_be_wide,
                      std::uint64_t seed, Transform& transform) {
  if (data.codes.empty()) return;
  const std::vector<double> lengths = lengths_of_codes(data, weights);
  const Index entries = std::ssize(lengths);
  std::vector<double> variances;
  Index credible = 0;
  for (const CodeEvidence& code : data.codes) {
    variances.push_back(square(lengths[variances.size()]) * code.rows *
                        (static_cast<double>(data.count()) - code.rows));
    credible += variances.back() > 0 && code.credibility > least_credibility ? 1 : 0;
  }
  const std::vector<Index> leading =
      top_k(entries, most_components, [&](Index entry) { return variances[entry]; });
  Index components = std::clamp<Index>(credible, 1, usual_components);
  if (may_be_wide && credible > usual_components)
    components = larger(components, wide_components(variances, leading));
  transform.sources = data.code_sources;
  Matrix& vectors = transform.vectors = Matrix(entries, components);
  Random random(seed);
  for (Index entry = 0; entry < entries; ++entry) {
    for (double& x : vectors.row(entry))
      x = uniform_within(lengths[entry] * sqrt(3 / static_cast<double>(components)), random);
  }
  // The codes that vary most point along a component each, as one-hot features would.
  for (Index k = 0; const Index entry : std::span(leading).first(components)) {
    std::ranges::fill(vectors.row(entry), 0);
    vectors(entry, k++) = on_grain(lengths[entry]);
  }
}

Transform with_knot_vectors(const TrainingData& data, Transform transform) {
  transform.sources = data.code_sources;
  for (Index j = 0; j < data.numbers(); ++j) {
    const Index knots = std::ssize(data.knots[j].values);
    if (knots > 1) add_source(transform.sources, j, knots, false);
  }
  Matrix vectors(entry_count(transform.sources),
                 larger(transform.vectors.cols(), usual_components));
  for (Index entry = 0; entry < transform.vectors.rows(); ++entry)
    std::ranges::copy(transform.vectors.row(entry), vectors.row(entry).begin());
  Random random(1);
  for (Index entry = std::ssize(data.codes); entry < vectors.rows(); ++entry) {
    for (double& x : vectors.row(entry)) x = uniform_within(knot_reach, random);
  }
  transform.vectors = std::move(vectors);
  return transform;
}

EntrySettings entry_settings(const TrainingData& data, Index entry) {
  if (entry >= std::ssize(data.codes)) return {static_cast<float>(common_step), 0};
  const CodeEvidence& code = data.codes[entry];
  const double in_batch = rows_per_batch * code.rows / static_cast<double>(data.count()),
               step = common_step + (rare_step - common_step) / (1 + in_batch);
  return {static_cast<float>(step * code.column_credibility),
          static_cast<float>(dropped_rows / (code.rows + dropped_rows))};
}

void scale_components(std::span<const double> factors, Transform& transform) {
  const Index kept = std::ssize(factors) - std::ranges::count(factors, 0.0);
  Matrix vectors(kept > 0 ? transform.vectors.rows() : 0, kept);
  for (Index entry = 0; entry < vectors.rows(); ++entry) {
    double* next = vectors.row(entry).data();
    for (Index k = 0; k < std::ssize(factors); ++k) {
      if (factors[k] != 0) *next++ = on_grain(factors[k] * transform.vectors(entry, k));
    }
  }
  transform.vectors = std::move(vectors);
  if (kept == 0) transform.sources.clear();
}

}  // namespace mdlgbc::refine
