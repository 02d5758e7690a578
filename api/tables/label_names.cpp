#include "api/tables/label_names.hpp"

#include "core/io/text.hpp"

namespace mdlgbc::tables {

LabelName label_name(std::string_view name) {
  using io::is_among;
  if (name.size() > 32) return LabelName::nothing;
  std::string word = io::lower(name);
  std::erase_if(word,
                [](char c) { return c == '_' || c == ' ' || c == '-' || c == '.' || c == '?'; });
  if (is_among(word, {"class", "classes", "label", "labels", "target", "outcome", "classlabel"}))
    return LabelName::certain;
  if (word.starts_with("is") || word.starts_with("has")) word.erase(0, word[0] == 'i' ? 2 : 3);
  if (is_among(
          word,
          {"y",         "survived",   "species",     "variety",   "cultivar",     "diagnosis",
           "churn",     "churned",    "exited",      "attrition", "satisfaction", "fraud",
           "spam",      "malignant",  "edible",      "poisonous", "readmitted",   "defaulted",
           "approved",  "loanstatus", "purchased",   "converted", "clicked",      "classification",
           "classname", "targets",    "targetclass", "truelabel", "groundtruth"}))
    return LabelName::usual;
  if (is_among(word, {"type", "category", "status", "result", "response", "decision", "quality",
                      "grade", "group", "default", "disease", "digit", "letter", "sentiment",
                      "activity", "action", "output"}))
    return LabelName::possible;
  if (is_among(word, {"year", "month", "day", "weekday", "hour", "fold", "kfold", "split", "set",
                      "usage", "batch", "train", "test", "weight", "sampleweight"}))
    return LabelName::unlikely;
  return LabelName::nothing;
}

}  // namespace mdlgbc::tables
