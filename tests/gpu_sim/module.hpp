// PTX text cut into tokens, with its functions and variables found.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tests/gpu_sim/memory.hpp"

namespace gpu_sim {

using Token = std::string_view;

/// Reads tokens from left to right.
class Cursor {
 public:
  Cursor() = default;
  explicit Cursor(std::span<const Token> tokens) : rest_(tokens) {}

  bool done() const { return rest_.empty(); }
  Token peek(std::size_t ahead = 0) const { return ahead < rest_.size() ? rest_[ahead] : Token(); }
  Token next();
  bool accept(Token token) { return peek() == token && !next().empty(); }
  void expect(Token token);
  /// An integer, or the bits of a float in hexadecimal.
  std::uint64_t number();
  /// The tokens up to the bracket that closes the one just read.
  Cursor enclosed(Token open, Token close);

 private:
  std::span<const Token> rest_;
};

/// What follows a state space, as in ".align 8 .b8 name[24]".
struct Declaration {
  static Declaration read(Cursor& cursor);

  Token name;
  std::size_t size = 0, element_size = 0, alignment = 0;
  bool unsized = false;
};

struct Function {
  std::vector<Declaration> results, parameters;
  std::uint64_t max_threads = 1024;
  Cursor body;
};

struct Module {
  explicit Module(std::string_view text);

  std::vector<Token> tokens;
  std::map<Token, Function> functions;
  std::map<Token, Address> variables;
  std::map<Token, Declaration> shared;

 private:
  void read_function(Cursor& cursor);
  void read_variable(Cursor& cursor);
};

/// The size of a type such as "u32", or 0 for any other word.
std::size_t type_size(Token type);

}  // namespace gpu_sim
