#include "tests/gpu_sim/module.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cstring>

#include "tests/gpu_sim/gpu_sim.hpp"

namespace gpu_sim {
namespace {

bool is_word_character(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '$' || c == '%' ||
         c == '.';
}

std::vector<Token> tokenize(std::string_view text) {
  std::vector<Token> tokens;
  while (!text.empty()) {
    std::size_t length = 1;
    if (text.starts_with("//") || text.starts_with(".loc\t") || text.starts_with(".file")) {
      length = text.find('\n');
    } else if (text.starts_with("/*")) {
      length = text.find("*/") + 2;
    } else if (std::isspace(static_cast<unsigned char>(text[0])) == 0) {
      if (text[0] == '"') length = text.find('"', 1) + 1;
      while (is_word_character(text[0]) && length < text.size()) {
        if (text.substr(length, 2) == "::") length += 2;
        if (!is_word_character(text[length])) break;
        ++length;
      }
      tokens.push_back(text.substr(0, length));
    }
    text.remove_prefix(std::min(length, text.size()));
  }
  return tokens;
}

std::vector<Declaration> read_parameters(Cursor& cursor) {
  std::vector<Declaration> parameters;
  if (!cursor.accept("(")) return parameters;
  for (; !cursor.accept(")"); cursor.accept(",")) {
    cursor.expect(".param");
    parameters.push_back(Declaration::read(cursor));
  }
  return parameters;
}

}  // namespace

std::size_t type_size(Token type) {
  if (type.empty() || Token("busf").find(type[0]) == Token::npos) return 0;
  const Token bits = type.substr(1);
  return bits == "8" ? 1 : bits == "16" ? 2 : bits == "32" ? 4 : bits == "64" ? 8 : 0;
}

Token Cursor::next() {
  if (done()) fault("the PTX ends in the middle of a statement");
  const Token token = rest_.front();
  rest_ = rest_.subspan(1);
  return token;
}

void Cursor::expect(Token token) {
  if (!accept(token)) fault(fmt::format("unknown PTX: '{}' where '{}' should be", peek(), token));
}

std::uint64_t Cursor::number() {
  const bool negative = accept("-");
  const Token token = next();
  const bool hexadecimal =
      token.size() > 2 && token[0] == '0' && Token("xXfFdD").find(token[1]) != Token::npos;
  const char* end = token.data() + token.size() - (token.ends_with('U') ? 1 : 0);
  std::uint64_t value = 0;
  if (std::from_chars(token.data() + (hexadecimal ? 2 : 0), end, value, hexadecimal ? 16 : 10)
          .ptr != end) {
    fault(fmt::format("unknown PTX operand '{}'", token));
  }
  return negative ? -value : value;
}

Cursor Cursor::enclosed(Token open, Token close) {
  const std::span<const Token> start = rest_;
  for (int depth = 1; depth > 0;) {
    const Token token = next();
    depth += token == open ? 1 : token == close ? -1 : 0;
  }
  return Cursor(start.first(start.size() - rest_.size() - 1));
}

Declaration Declaration::read(Cursor& cursor) {
  Declaration declaration;
  while (cursor.peek().starts_with('.')) {
    const Token word = cursor.next();
    if (word == ".align") {
      declaration.alignment = cursor.number();
    } else if (type_size(word.substr(1)) > 0) {
      declaration.size = declaration.element_size = type_size(word.substr(1));
    } else if (word != ".ptr" && word != ".global") {
      fault(fmt::format("unknown PTX attribute '{}'", word));
    }
  }
  declaration.name = cursor.next();
  declaration.alignment = std::max(declaration.alignment, declaration.element_size);
  for (; cursor.accept("["); cursor.expect("]")) {
    declaration.unsized = cursor.peek() == "]";
    declaration.size *= declaration.unsized ? 0 : cursor.number();
  }
  return declaration;
}

Module::Module(std::string_view text) : tokens(tokenize(text)) {
  for (Cursor cursor(tokens); !cursor.done();) {
    const Token word = cursor.next();
    if (word == ".version" || word == ".target" || word == ".address_size") {
      cursor.next();
    } else if (word == ".entry" || word == ".func") {
      read_function(cursor);
    } else if (word == ".global" || word == ".const") {
      read_variable(cursor);
    } else if (word == ".shared") {
      const Declaration declaration = Declaration::read(cursor);
      shared[declaration.name] = declaration;
    } else if (word != ".visible" && word != ".extern" && word != ".weak" && word != ";") {
      fault(fmt::format("unknown PTX directive '{}'", word));
    }
  }
}

void Module::read_function(Cursor& cursor) {
  Function function{read_parameters(cursor)};
  const Token name = cursor.next();
  function.parameters = read_parameters(cursor);
  while (!cursor.accept("{")) {
    const Token word = cursor.next();
    if (word == ";") return;
    if (word == ".maxntid") {
      for (function.max_threads = cursor.number(); cursor.accept(",");)
        function.max_threads *= cursor.number();
    } else if (word == ".minnctapersm" || word == ".maxnreg") {
      cursor.number();  // Hints for the register allocator.
    } else if (word != ".noreturn") {
      fault(fmt::format("unknown PTX directive '{}'", word));
    }
  }
  function.body = cursor.enclosed("{", "}");
  functions[name] = function;
}

void Module::read_variable(Cursor& cursor) {
  const Declaration declaration = Declaration::read(cursor);
  Address address = variables[declaration.name] = allocate(declaration.size, Kind::variable);
  if (!cursor.accept("=")) return;
  for (cursor.accept("{"); cursor.peek() != ";"; address += declaration.element_size) {
    const bool wrapped = cursor.accept("generic") && cursor.accept("(");
    std::uint64_t value =
        variables.contains(cursor.peek()) ? variables[cursor.next()] : cursor.number();
    if (wrapped) cursor.expect(")");
    if (cursor.accept("+")) value += cursor.number();
    std::memcpy(bytes_at(address, declaration.element_size), &value, declaration.element_size);
    if (!cursor.accept(",")) cursor.accept("}");
  }
}

}  // namespace gpu_sim
