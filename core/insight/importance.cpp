#include "core/insight/importance.hpp"

#include <numeric>

#include "core/base/random.hpp"
#include "core/base/take_rows.hpp"
#include "core/base/top_k.hpp"
#include "core/columns/encoding.hpp"
#include "core/insight/specimens.hpp"

namespace mdlgbc::insight {
namespace {

/// No label costs more than this many nats, so that a few rows cannot decide.
constexpr double most_loss = 7;
/// A fit predicts about so many changed rows in all, which is a small part of its work. It uses no
/// held-out row more than `most_uses` times for one column.
constexpr Index held_out_predictions = 12'000, most_uses = 2;
/// The odds that a column is useless, before the held-out labels are seen.
constexpr double odds_of_useless = 4;
/// The main columns make up this share of the importance, and none is far below the first.
constexpr double main_share = 0.95, least_share_of_first = 0.01;

/// Sums over rows, of what replacing one column's values does to the labels' code.
struct Rises {
  double expected = 0;               ///< If the labels followed the model's own probabilities.
  double measured = 0, squares = 0;  ///< For the true labels.
};

/// The measured rise is unbiased, but with few rows it is mostly chance. The expected one is
/// steady, but is above 0 for any column that the model has memorized. So this is the posterior
/// mean under a spike-and-slab prior: the true rise is 0, or else the expected one, give or take
/// half.
double likely_rise(const Rises& sums, Index rows) {
  const double noise = sums.squares - square(sums.measured) / static_cast<double>(rows),
               slab = square(sums.expected / 2), both = noise + slab;
  if (!(noise > 0)) return larger(sums.measured, 0.0);
  const double evidence = deviation_energy(sums.measured, 1 / noise) + normalizer_energy(noise) -
                          deviation_energy(sums.measured - sums.expected, 1 / both) -
                          normalizer_energy(both),
               if_useful = (sums.expected * noise + sums.measured * slab) / both;
  return larger(if_useful, 0.0) / (1 + odds_of_useless * exp(-evidence));
}

Matrix losses(const Probe& probe, const Matrix& rows) {
  Matrix all = log_probabilities(probe.class_costs(rows));
  for (double& x : std::span(all.data(), all.rows() * all.cols())) x = -x;
  return all;
}

/// Adds to the sums of each of `Model::columns`. Without labels, only to the expected ones.
void add_rises(const Probe& probe, const Matrix& rows, const std::vector<Index>& labels,
               Monitor& monitor, std::vector<Rises>& sums) {
  const Matrix before = losses(probe, rows);
  Random random(2);
  std::vector<Index> donors = columns::first_rows(rows.rows());
  Matrix shuffled = rows;
  for (const Input& input : probe.inputs()) {
    random.shuffle(donors);
    std::vector<Index> changed;
    for (Index i = 0; i < rows.rows(); ++i) {
      if (replace_value(input, rows.row(donors[i]), shuffled.row(i))) changed.push_back(i);
    }
    const Matrix after = losses(probe, take_rows(shuffled, changed));
    Rises& own = sums[input.position];
    for (Index k = 0; k < after.rows(); ++k) {
      const Index i = changed[k];
      replace_value(input, rows.row(i), shuffled.row(i));
      const auto rise = [&](Index label) {
        return smaller(after(k, label), most_loss) - smaller(before(i, label), most_loss);
      };
      for (Index label = 0; label < after.cols(); ++label)
        own.expected += exp(-before(i, label)) * rise(label);
      if (labels.empty()) continue;
      own.measured += rise(labels[i]);
      own.squares += square(rise(labels[i]));
    }
    monitor.advance();
  }
}

}  // namespace

std::vector<double> held_out_importances(const Model& model, std::vector<HeldOut> held_out,
                                         MatrixView features, const Labels& labels,
                                         const Backend& host, int threads, Monitor& monitor) {
  if (held_out.empty()) return {};
  Model alone{.columns = model.columns,
              .classes = model.classes,
              .minimum = model.minimum,
              .maximum = model.maximum,
              .variance = model.variance,
              .trees = model.trees,
              .refinement = Refinement{.rank_share = model.refinement->rank_share,
                                       .sharpness = model.refinement->sharpness,
                                       .curves = model.refinement->curves}};
  const Index columns = std::ranges::count_if(model.columns, &Column::is_input),
              each = larger<Index>(held_out_predictions / columns / std::ssize(held_out), 8);
  std::vector<Rises> sums(model.columns.size());
  Index used = 0;
  for (HeldOut& part : held_out) {
    // Members that have held out the same rows take different ones.
    std::vector<RowId> row_ids;
    std::vector<Index> own_labels;
    for (Index k = smaller(each, most_uses * std::ssize(part.row_ids)); k > 0; --k) {
      row_ids.push_back(part.row_ids[used++ % std::ssize(part.row_ids)]);
      own_labels.push_back(labels.codes()[row_ids.back()]);
    }
    alone.refinement->members = {std::move(part.member)};
    add_rises(Probe(alone, host, threads), take_rows(features, row_ids), own_labels, monitor, sums);
  }
  std::vector<double> importances;
  // The rounding hides the last bits, in which processors differ.
  for (const Rises& own : sums)
    importances.push_back(std::round(1e6 * likely_rise(own, used) / static_cast<double>(used)) /
                          1e6);
  return importances;
}

std::vector<double> expected_importances(const Probe& probe) {
  const Model& model = probe.model();
  // The work is that of about a second.
  const Index count = std::clamp<Index>(probe.affordable_rows(1e10), 100, 2000);
  std::vector<Rises> sums(model.columns.size());
  Monitor silent;
  add_rises(probe, Specimens::of(model, probe.inputs(), whole_model(model), count).rows, {}, silent,
            sums);
  std::vector<double> importances;
  for (const Rises& own : sums)
    importances.push_back(larger(own.expected, 0.0) / static_cast<double>(count));
  return importances;
}

std::vector<double> as_shares(std::vector<double> importances) {
  const double total = std::accumulate(importances.begin(), importances.end(), 0.0);
  for (double& importance : importances) importance /= total > 0 ? total : 1;
  return importances;
}

std::vector<Input> main_inputs(const Model& model, const std::vector<double>& shares) {
  const std::vector<Input> inputs = inputs_of(model);
  const auto share_of = [&](Index i) { return shares[inputs[i].position]; };
  const double least = least_share_of_first * std::ranges::max(shares);
  std::vector<Input> main;
  double covered = 0;
  for (const Index i : top_k(std::ssize(inputs), std::ssize(inputs), share_of)) {
    if (covered >= main_share || share_of(i) < least) break;
    covered += share_of(i);
    main.push_back(inputs[i]);
  }
  return main;
}

}  // namespace mdlgbc::insight
