#include "core/insight/importance.hpp"

#include <numeric>

#include "core/base/random.hpp"
#include "core/base/take_rows.hpp"
#include "core/base/top_k.hpp"
#include "core/columns/encoding.hpp"
#include "core/insight/specimens.hpp"
#include "core/model/scores.hpp"

namespace mdlgbc::insight {
namespace {

/// No label costs more than this many nats, so that a few rows cannot decide.
constexpr double most_loss = 7;
/// A fit predicts about so many changed rows in all, which is a small part of its work.
constexpr Index held_out_predictions = 18'000;
/// The rows to change are picked among this many times as many. Where there are too few, each gets
/// up to `most_donors` other values in turn.
constexpr Index rows_per_pick = 4, most_donors = 3;
/// This share of the picks is spread evenly. The rest go by the model's doubt, since one column
/// seldom changes a prediction that is sure.
constexpr double even_share = 0.3;
constexpr Index branches_per_class = 4;
/// The odds that a column is useless, before the held-out labels are seen.
constexpr double odds_of_useless = 2;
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

/// The chance with which each row is picked, for there to be about `count` picks.
std::vector<double> pick_chances(const Matrix& losses, Index count) {
  std::vector<double> chances;
  for (Index i = 0; i < losses.rows(); ++i)
    chances.push_back(sqrt(sqrt(1e-6 + std::ranges::min(losses.row(i)))));
  const double mean = spread(chances).mean,
               share = static_cast<double>(count) / static_cast<double>(losses.rows());
  for (double& chance : chances)
    chance = share >= 1 ? 1 : smaller(1.0, share * (even_share + (1 - even_share) * chance / mean));
  return chances;
}

/// Adds to the sums of each of `Model::columns`, from about `count` predictions for each.
void add_rises(const Probe& probe, const Matrix& rows, const std::vector<Index>& labels,
               const std::vector<double>& weights, Index count, Monitor& monitor,
               std::vector<Rises>& sums) {
  const Matrix before = losses(probe, rows);
  const std::vector<double> chances = pick_chances(before, count);
  const Index donors = std::clamp<Index>(count / rows.rows(), 1, most_donors);
  Random random(2);
  std::vector<Index> picked, order = columns::first_rows(rows.rows());
  for (Index i = 0; i < rows.rows(); ++i) {
    if (random.fraction() < chances[i]) picked.push_back(i);
  }
  Matrix shuffled = rows;
  for (const Input& input : probe.inputs()) {
    std::vector<double> measured(rows.rows());
    Rises& own = sums[input.position];
    for (Index turn = 0; turn < donors; ++turn) {
      random.shuffle(order);
      std::vector<Index> changed;
      for (const Index i : picked) {
        if (replace_value(input, rows.row(order[i]), shuffled.row(i))) changed.push_back(i);
      }
      const Matrix after = losses(probe, take_rows(shuffled, changed));
      for (Index k = 0; k < after.rows(); ++k) {
        const Index i = changed[k];
        replace_value(input, rows.row(i), shuffled.row(i));
        for (Index label = 0; label < after.cols(); ++label) {
          const double rise =
              weights[i] *
              (smaller(after(k, label), most_loss) - smaller(before(i, label), most_loss)) /
              (chances[i] * static_cast<double>(donors));
          own.expected += exp(-before(i, label)) * rise;
          if (label == labels[i]) measured[i] += rise;
        }
      }
    }
    for (const double rise : measured) {
      own.measured += rise;
      own.squares += square(rise);
    }
    monitor.advance();
  }
}

/// About `count` specimens from the classes' main branches, in proportion to their rows. Each
/// column is shuffled within a branch, which takes away the chance traits of its single balls.
Matrix unseen_specimens(const Probe& probe, Index count, std::vector<Index>& labels) {
  const Model& model = probe.model();
  const Index all_rows = model.row_count();
  std::vector<std::vector<double>> rows;
  Random random(4);
  for (Index label = 0; label < model.class_count(); ++label) {
    for (const Group& branch : main_branches(model.trees[label], branches_per_class)) {
      const Matrix own =
          draw_specimens(model, probe.inputs(), branch, ceil_div(count * branch.rows(), all_rows));
      std::vector<Index> donors = columns::first_rows(own.rows());
      rows.resize(rows.size() + donors.size(), std::vector<double>(own.cols()));
      for (const Input& input : probe.inputs()) {
        random.shuffle(donors);
        for (Index i = 0; i < own.rows(); ++i)
          replace_value(input, own.row(donors[i]), rows.rbegin()[i]);
      }
    }
    labels.resize(rows.size(), label);
  }
  return Matrix(rows);
}

}  // namespace

std::vector<double> held_out_importances(const Model& model, std::vector<HeldOut> held_out,
                                         MatrixView features, std::span<const std::int32_t> labels,
                                         std::span<const double> weights, const Backend& host,
                                         int threads, Monitor& monitor) {
  if (held_out.empty()) return {};
  Model alone{.columns = model.columns,
              .classes = model.classes,
              .minimum = model.minimum,
              .maximum = model.maximum,
              .variance = model.variance,
              .trees = model.trees,
              .refinement = Refinement{.rank_share = model.refinement->rank_share,
                                       .sharpness = model.refinement->sharpness,
                                       .curves = model.refinement->curves,
                                       .takes_codes = takes_codes(model)}};
  const Index columns = std::ranges::count_if(model.columns, &Column::is_input),
              each = larger<Index>(held_out_predictions / columns / std::ssize(held_out), 8);
  std::vector<Rises> sums(model.columns.size());
  Index used = 0;
  for (HeldOut& part : held_out) {
    if (part.row_ids.empty()) continue;
    // Members that have held out the same rows take different ones.
    std::vector<RowId> row_ids;
    std::vector<Index> own_labels;
    std::vector<double> own_weights;
    for (Index k = smaller(rows_per_pick * each, std::ssize(part.row_ids)); k > 0; --k) {
      row_ids.push_back(part.row_ids[used++ % std::ssize(part.row_ids)]);
      own_labels.push_back(labels[row_ids.back()]);
      own_weights.push_back(weights.empty() ? 1 : weights[row_ids.back()]);
    }
    alone.refinement->members = {std::move(part.member)};
    Matrix rows = take_rows(features, row_ids);
    if (takes_codes(model)) rows = Layout(model.columns).features_of(CodedRows(rows));
    add_rises(Probe(alone, host, threads), rows, own_labels, own_weights, each, monitor, sums);
  }
  std::vector<double> importances;
  // The rounding hides the last bits, in which processors differ.
  for (const Rises& own : sums)
    importances.push_back(std::round(1e6 * likely_rise(own, used) / static_cast<double>(used)) /
                          1e6);
  return importances;
}

std::vector<double> estimated_importances(const Probe& probe, Monitor& monitor) {
  // The work is that of about a second.
  const Index count = std::clamp<Index>(affordable_rows(probe.model(), 1e10), 100, 16000);
  std::vector<Index> labels;
  const Matrix rows = unseen_specimens(probe, count, labels);
  std::vector<Rises> sums(probe.model().columns.size());
  monitor.start("explaining", 1);
  add_rises(probe, rows, labels, std::vector(labels.size(), 1.0), rows.rows(), monitor, sums);
  monitor.finish();
  std::vector<double> importances;
  for (const Rises& own : sums) importances.push_back(likely_rise(own, rows.rows()));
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
