#include "api/tables/excel/xml.hpp"

#include <expat.h>

#include <exception>
#include <memory>

#include "core/io/limits.hpp"

namespace mdlgbc::tables {
namespace {

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

struct Parse {
  XmlReader& reader;
  XML_Parser parser;
  std::string_view source;
  std::int64_t depth = 0;
  std::exception_ptr raised = nullptr;

  /// No exception may pass through Expat's C.
  template <typename Step>
  static void run(void* data, const Step& step) noexcept {
    Parse& parse = *static_cast<Parse*>(data);
    if (parse.raised) return;
    try {
      step(parse);
    } catch (...) {
      parse.raised = std::current_exception();
      XML_StopParser(parse.parser, XML_FALSE);
    }
  }
};

void on_start(void* data, const char* name, const char** attributes) {
  Parse::run(data, [&](Parse& parse) {
    io::check_limit(++parse.depth, io::limits::nesting, parse.source, "levels of nesting");
    parse.reader.start(local_name(name), XmlReader::Attributes(attributes));
  });
}

void on_end(void* data, const char* name) {
  Parse::run(data, [&](Parse& parse) {
    --parse.depth;
    parse.reader.end(local_name(name));
  });
}

void on_text(void* data, const char* piece, int size) {
  Parse::run(data, [&](Parse& parse) { parse.reader.text({piece, piece + size}); });
}

void on_doctype(void* data, const char*, const char*, const char*, int) {
  Parse::run(data, [](const Parse& parse) {
    throw InputError(fmt::format("{} is a damaged workbook: its XML has a DOCTYPE", parse.source));
  });
}

}  // namespace

std::string_view XmlReader::Attributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == name) return pair[1];
  }
  return "";
}

void XmlReader::read(std::string_view xml, std::string_view source) {
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  Parse parse{*this, parser.get(), source};
  XML_SetUserData(parser.get(), &parse);
  XML_SetElementHandler(parser.get(), on_start, on_end);
  XML_SetCharacterDataHandler(parser.get(), on_text);
  XML_SetStartDoctypeDeclHandler(parser.get(), on_doctype);
  for (std::size_t done = 0; done < xml.size();) {
    const std::string_view piece = xml.substr(done, 1 << 20);
    done += piece.size();
    const XML_Status status = XML_Parse(parser.get(), piece.data(), static_cast<int>(piece.size()),
                                        done == xml.size() ? XML_TRUE : XML_FALSE);
    if (parse.raised) std::rethrow_exception(parse.raised);
    if (status != XML_STATUS_OK) {
      throw InputError(fmt::format("{} is a damaged workbook: {}", source,
                                   XML_ErrorString(XML_GetErrorCode(parser.get()))));
    }
    // Expat holds an unfinished tag whole, and goes over it again with every piece.
    io::check_limit(static_cast<std::int64_t>(done) - XML_GetCurrentByteIndex(parser.get()),
                    io::limits::line_bytes, source, "bytes a tag");
  }
}

}  // namespace mdlgbc::tables
