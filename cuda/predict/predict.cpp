#include "cuda/predict/predict.hpp"

#include <algorithm>

#include "cuda/predict/costs.hpp"
#include "cuda/predict/embedding.hpp"
#include "cuda/runtime/pool.hpp"
#include "cuda/runtime/slices.hpp"

namespace mdlgbc::cuda {
namespace {

/// The mixtures of a refined model's members, or with no `model`, a single mixture.
struct MemberViews {
  MemberViews(BumpAllocator& memory, std::span<const Mixture> all, const Model* model) {
    for (Index member = 0; member < std::ssize(all); ++member) {
      mixtures.emplace_back(memory, all[member]);
      embeddings.emplace_back(memory, model, member);
    }
  }

  std::vector<MixtureView> mixtures;
  std::vector<EmbeddingView> embeddings;
};

template <typename View>
Index greatest(const std::vector<View>& views, int View::*size) {
  return std::ranges::max(views, {}, size).*size;
}

struct RowBatch {
  RowBatch(BumpAllocator& memory, const MemberViews& members, Index features, Index count)
      : rows(memory.take<double>(count * features)),
        curved(
            memory.take<double>(count * greatest(members.embeddings, &EmbeddingView::level_count))),
        mapped(memory.take<double>(count * greatest(members.embeddings, &EmbeddingView::axes))),
        sums(memory, count, greatest(members.mixtures, &MixtureView::features),
             members.mixtures.front().classes) {}

  double *rows, *curved, *mapped;
  CostArrays sums;
};

class DevicePredictor final : public Predictor {
 public:
  DevicePredictor(int ordinal, std::span<const Mixture> mixtures, const Model* model,
                  const Limits& limits)
      : ordinal_(ordinal),
        limits_(limits),
        share_(model != nullptr ? member_share(*model) : 1),
        pool_(ordinal, false) {
    const Device device(ordinal, &pool_);
    memory_.emplace(device, limits.arrays_apart ? 0 : bytes_for<MemberViews>(mixtures, model));
    members_.emplace(*memory_, mixtures, model);
    for (Index member = 0; member < std::ssize(mixtures); ++member) {
      members_->mixtures[member].upload(device, mixtures[member]);
      if (model != nullptr) members_->embeddings[member].upload(device, *model, member);
    }
    device.synchronize();
  }

  Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const override {
    const Device device(ordinal_, &pool_);
    const auto& [mixtures, embeddings] = *members_;
    const Index d = scaled_rows.cols(), classes = mixtures.front().classes;
    Index room =
        std::clamp<Index>(limits_.values / (d + classes), 1, larger<Index>(scaled_rows.rows(), 1));
    for (const Index free = room > 1 ? device.free_bytes() : 0;
         room > 1 && bytes_for<RowBatch>(*members_, d, room) > free / 2;)
      room /= 2;
    DeviceMemory memory(device, limits_.arrays_apart ? 0 : bytes_for<RowBatch>(*members_, d, room));
    const RowBatch batch(memory, *members_, d, room);

    Matrix costs(scaled_rows.rows(), classes);
    const auto predict = [&](Index first, Index count) {
      device.upload(batch.rows, std::span(scaled_rows.row(first).data(), count * d));
      device.zero(batch.sums.costs, count * classes);
      for (std::size_t k = 0; k < mixtures.size(); ++k) {
        add_costs(device, mixtures[k],
                  embeddings[k].apply(device, batch.rows, count, batch.curved, batch.mapped), count,
                  share_, batch.sums);
      }
      device.download(std::span(costs.row(first).data(), count * classes), batch.sums.costs);
      monitor.advance(count * std::ssize(mixtures));
    };
    // At worst, every ball matters to every row.
    const Index row_steps = greatest(mixtures, &MixtureView::groups) * warp_size *
                            (greatest(mixtures, &MixtureView::features) + 8) * steps::exact_term /
                            3;
    in_slices(device, monitor, limits_.launch, costs.rows(), {row_steps, classes * warp_size, room},
              predict);
    return costs;
  }

 private:
  int ordinal_;
  Limits limits_;
  double share_;
  mutable Pool pool_;
  std::optional<DeviceMemory> memory_;
  std::optional<MemberViews> members_;
};

}  // namespace

std::unique_ptr<Predictor> make_predictor(int ordinal, const Mixture& mixture,
                                          const Limits& limits) {
  return std::make_unique<DevicePredictor>(ordinal, std::span(&mixture, 1), nullptr, limits);
}

std::unique_ptr<Predictor> make_ensemble_predictor(int ordinal, const Model& model,
                                                   const Limits& limits) {
  std::vector<Mixture> mixtures;
  for (Index member = 0; member < member_count(model); ++member)
    mixtures.emplace_back(model, member);
  return std::make_unique<DevicePredictor>(ordinal, mixtures, &model, limits);
}

}  // namespace mdlgbc::cuda
