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
/// Where there are too few rows to change, each gets up to so many other values in turn.
constexpr Index most_donors = 3;
/// This share of the picks is spread evenly. The rest go by the model's doubt, since one column
/// seldom changes a prediction that is sure.
constexpr double even_share = 0.3;
constexpr Index branches_per_class = 4;
/// The odds that a column is useless, before the held-out labels are seen.
constexpr double odds_of_useless = 2;
/// The main columns make up this share of the importance, and none is far below the first.
constexpr double main_share = 0.95, least_share_of_first = 0.01;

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

void PermutationTrials::add(const Probe& probe, const Matrix& rows,
                            const std::vector<Index>& labels, const std::vector<double>& weights,
                            Index count, Monitor& monitor) {
  rows_ += rows.rows();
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
    Rises& own = sums_[input.position];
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

/// The measured rise is unbiased, but with few rows it is mostly chance. The expected one is
/// steady, but is above 0 for any column that the model has memorized. So this is the posterior
/// mean under a spike-and-slab prior: the true rise is 0, or else the expected one, give or take
/// half.
double PermutationTrials::likely_rise(const Rises& sums) const {
  const double noise = sums.squares - square(sums.measured) / static_cast<double>(rows_),
               slab = square(sums.expected / 2), both = noise + slab;
  if (!(noise > 0)) return larger(sums.measured, 0.0);
  const double evidence = deviation_energy(sums.measured, 1 / noise) + normalizer_energy(noise) -
                          deviation_energy(sums.measured - sums.expected, 1 / both) -
                          normalizer_energy(both),
               if_useful = (sums.expected * noise + sums.measured * slab) / both;
  return larger(if_useful, 0.0) / (1 + odds_of_useless * exp(-evidence));
}

std::vector<double> PermutationTrials::importances() const {
  std::vector<double> all;
  for (const Rises& own : sums_) all.push_back(likely_rise(own) / static_cast<double>(rows_));
  return all;
}

std::vector<double> estimated_importances(const Probe& probe, Monitor& monitor) {
  // The work is that of about a second.
  const Index count = std::clamp<Index>(affordable_rows(probe.model(), 1e10), 100, 16000);
  std::vector<Index> labels;
  const Matrix rows = unseen_specimens(probe, count, labels);
  PermutationTrials trials(probe.model());
  monitor.start("explaining", 1);
  trials.add(probe, rows, labels, std::vector(labels.size(), 1.0), rows.rows(), monitor);
  monitor.finish();
  return trials.importances();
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
