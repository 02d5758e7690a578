// Streaming XML, through Expat.
#pragma once

#include <string_view>

namespace mdlgbc::tables {

/// Names are given without their namespace's prefix.
class XmlReader {
 public:
  class Attributes {
   public:
    explicit Attributes(const char** pairs) : pairs_(pairs) {}
    /// Empty for one that is not there.
    std::string_view operator[](std::string_view name) const;

   private:
    const char** pairs_;
  };

  virtual ~XmlReader() = default;
  /// Throws `InputError` for XML that is damaged, nested too deeply or declares entities.
  void read(std::string_view xml, std::string_view source);

  virtual void start(std::string_view name, Attributes attributes) = 0;
  virtual void end(std::string_view /*name*/) {}
  virtual void text(std::string_view /*piece*/) {}
};

}  // namespace mdlgbc::tables
