// Turns a kernel's tokens into instructions: names become numbers, and calls are inlined.
#include <cxxabi.h>
#include <fmt/core.h>

#include <deque>
#include <memory>
#include <unordered_map>

#include "tests/gpu_sim/opcode.hpp"

namespace gpu_sim {
namespace {

/// A function's body, or a pair of braces within it.
struct Scope {
  Scope* outer = nullptr;
  std::unordered_map<Token, Operand> names;
  std::vector<Token> register_prefixes;
  std::unordered_map<Token, std::size_t> labels;
};

constexpr Token end_of_call = "end of call";

std::size_t place(std::size_t& used, const Declaration& declaration) {
  const std::size_t offset =
      (used + declaration.alignment - 1) / declaration.alignment * declaration.alignment;
  used = offset + declaration.size;
  return offset;
}

template <typename Part>
void pack(const Instruction& instruction, Warp& warp, Mask lanes) {
  for_each_lane(lanes, [&](int lane) {
    std::uint64_t whole = 0;
    for (int i = instruction.count - 1; i > 0; --i)
      whole = whole << 8 * sizeof(Part) | static_cast<Part>(warp[instruction.operands[i]][lane]);
    warp.registers[instruction.operands[0]][lane] = whole;
  });
}

template <typename Part>
void unpack(const Instruction& instruction, Warp& warp, Mask lanes) {
  for_each_lane(lanes, [&](int lane) {
    std::uint64_t whole = warp[instruction.operands[instruction.count - 1]][lane];
    for (int i = 0; i < instruction.count - 1; ++i, whole >>= 8 * sizeof(Part))
      warp.registers[instruction.operands[i]][lane] = static_cast<Part>(whole);
  });
}

Handler choose_handler(Opcode& opcode, Instruction& instruction, bool starts_with_vector) {
  if (opcode.is({"ld", "ldu", "st", "atom", "red", "cvta", "isspacep"}))
    return decode_memory(opcode, instruction);
  if (opcode.is({"shfl", "vote", "match", "bar", "barrier", "activemask", "membar", "fence",
                 "nanosleep", "prefetch", "trap"}))
    return decode_warp(opcode, instruction);
  if (instruction.second_result != sink) return nullptr;
  if (opcode.is({"mov"}) && instruction.count > 2) {
    const std::size_t part = type_size(opcode.type()) / (instruction.count - 1);
    if (part == 4) return starts_with_vector ? unpack<std::uint32_t> : pack<std::uint32_t>;
    if (part == 2) return starts_with_vector ? unpack<std::uint16_t> : pack<std::uint16_t>;
    return part == 1 ? starts_with_vector ? unpack<std::uint8_t> : pack<std::uint8_t> : nullptr;
  }
  const bool has_float =
      std::ranges::any_of(opcode.types, [](Token type) { return type[0] == 'f'; });
  return has_float && !opcode.is({"mov", "selp"}) ? decode_float(opcode, instruction)
                                                  : decode_integer(opcode, instruction);
}

int count_results(const Opcode& opcode, const Instruction& instruction, bool starts_with_vector) {
  if (opcode.is({"st", "red", "membar", "fence", "nanosleep", "prefetch", "trap"})) return 0;
  if (opcode.is({"bar", "barrier"})) return instruction.reduction == Reduction::none ? 0 : 1;
  return starts_with_vector ? instruction.count - 1 : 1;
}

class Decoder {
 public:
  explicit Decoder(const Module& module) : module_(module) {}

  Kernel decode(Token name) {
    kernel_.name = running_kernel() = readable_name(name);
    const Function& entry = module_.functions.at(name);
    kernel_.max_threads = entry.max_threads;
    Scope& scope = scopes_.emplace_back();
    for (const Declaration& parameter : entry.parameters) {
      kernel_.parameters.emplace_back(place(kernel_.parameter_bytes, parameter), parameter.size);
      scope.names[parameter.name] = constant(parameter_window + kernel_.parameters.back().first);
    }
    read_body(entry.body, scope);
    kernel_.code.push_back({.flow = Flow::exit});
    for (auto [index, label, where] : branches_) {
      while (where != nullptr && !where->labels.contains(label)) where = where->outer;
      if (where == nullptr) fault(fmt::format("unknown label '{}'", label));
      kernel_.code[index].offset = static_cast<std::int64_t>(where->labels[label]);
    }
    running_kernel().clear();
    return std::move(kernel_);
  }

 private:
  Operand constant(std::uint64_t value) {
    const auto [entry, is_new] =
        constants_.try_emplace(value, constant_bit | kernel_.constants.size());
    if (is_new) kernel_.constants.emplace_back().fill(value);
    return entry->second;
  }

  /// Inlining reads a declaration again, but there is only one variable.
  Operand shared_variable(const Declaration& declaration) {
    if (declaration.unsized) return constant(shared_gap);
    const auto [entry, is_new] = shared_.try_emplace(declaration.name, sink);
    if (is_new) {
      place(kernel_.static_shared_bytes, declaration);
      shared_end_ += shared_gap;
      kernel_.shared_variables.emplace_back(place(shared_end_, declaration), declaration.size);
      entry->second = constant(kernel_.shared_variables.back().first);
    }
    return entry->second;
  }

  Operand read_operand(Cursor& cursor, Scope& scope) {
    if (cursor.peek() == "-" || std::isdigit(cursor.peek()[0]) != 0)
      return constant(cursor.number());
    const Token name = cursor.next(),
                prefix = name.substr(0, name.find_last_not_of("0123456789") + 1);
    for (Scope* where = &scope; where != nullptr; where = where->outer) {
      if (const auto found = where->names.find(name); found != where->names.end())
        return found->second;
      if (prefix != name && std::ranges::count(where->register_prefixes, prefix) > 0)
        return where->names[name] = kernel_.registers++;
    }
    if (const auto* found = std::ranges::find(special_registers, name);
        found != special_registers.end())
      return found - special_registers.begin();
    if (name == "WARP_SZ") return constant(warp_size);
    if (module_.variables.contains(name)) return constant(module_.variables.at(name));
    if (module_.shared.contains(name)) return shared_variable(module_.shared.at(name));
    fault(fmt::format("unknown PTX operand '{}'", name));
  }

  void read_body(Cursor cursor, Scope& scope) {
    while (!cursor.done()) {
      if (cursor.accept(";")) continue;
      if (cursor.accept("{")) {
        read_body(cursor.enclosed("{", "}"), scopes_.emplace_back(Scope{&scope}));
      } else if (cursor.peek(1) == ":") {
        scope.labels[cursor.next()] = kernel_.code.size();
        cursor.next();
      } else if (cursor.peek().starts_with('.')) {
        read_directive(cursor, scope);
      } else {
        read_instruction(cursor, scope);
      }
    }
  }

  void read_directive(Cursor& cursor, Scope& scope) {
    const Token word = cursor.next();
    if (word == ".pragma") {
      cursor.next();  // A hint for the optimiser.
    } else if (word.starts_with(".reg")) {
      if (word == ".reg") cursor.next();
      do {
        const Token name = cursor.next();
        if (cursor.accept("<")) {
          scope.register_prefixes.push_back(name);
          cursor.enclosed("<", ">");
        } else {
          scope.names[name] = kernel_.registers++;
        }
      } while (cursor.accept(","));
    } else if (word == ".shared" || word == ".local" || word == ".param") {
      const Declaration declaration = Declaration::read(cursor);
      scope.names[declaration.name] =
          word == ".shared" ? shared_variable(declaration)
                            : constant(local_window + place(kernel_.local_bytes, declaration));
    } else {
      fault(fmt::format("unknown PTX directive '{}'", word));
    }
  }

  void emit_branch(Instruction instruction, Token label, Scope& scope) {
    instruction.flow = Flow::branch;
    branches_.emplace_back(kernel_.code.size(), label, &scope);
    kernel_.code.push_back(instruction);
  }

  void read_instruction(Cursor& cursor, Scope& scope) {
    Instruction instruction;
    if (cursor.accept("@")) {
      instruction.guard_negated = cursor.accept("!");
      instruction.guard = read_operand(cursor, scope);
    }
    const Token text = cursor.next();
    if (text == "bra" || text == "bra.uni") return emit_branch(instruction, cursor.next(), scope);
    if (text == "ret" && !calls_.empty()) return emit_branch(instruction, end_of_call, scope);
    if (text == "call" || text == "call.uni") return read_call(cursor, scope, instruction);
    if (text == "ret" || text == "exit") {
      instruction.flow = Flow::exit;
      return kernel_.code.push_back(instruction);
    }
    const bool starts_with_vector = cursor.peek() == "{";
    while (!cursor.accept(";")) {
      if (cursor.accept(",") || cursor.accept("{") || cursor.accept("}") || cursor.accept("[") ||
          cursor.accept("]"))
        continue;
      if (cursor.accept("+")) {
        instruction.offset = static_cast<std::int64_t>(cursor.number());
      } else if (cursor.accept("|")) {
        instruction.second_result = read_operand(cursor, scope);
      } else if (instruction.count == instruction.operands.size()) {
        fault(fmt::format("unknown instruction '{}'", text));
      } else {
        if (cursor.accept("!")) instruction.predicate_negated = true;
        instruction.operands[instruction.count++] = read_operand(cursor, scope);
      }
    }
    Opcode opcode(text);
    if ((opcode.name == "mov" || opcode.name == "cvta") && instruction.offset != 0) {
      // The address of a variable, with an offset.
      instruction.operands[1] = constant(
          kernel_.constants.at(instruction.operands[1] & ~constant_bit)[0] + instruction.offset);
    }
    instruction.run = choose_handler(opcode, instruction, starts_with_vector);
    if (instruction.run == nullptr || !opcode.modifiers.empty())
      fault(fmt::format("unknown instruction '{}'", text));
    instruction.results = count_results(opcode, instruction, starts_with_vector);
    instruction.text = text;
    kernel_.code.push_back(instruction);
  }

  std::vector<Operand> read_list(Cursor& cursor, Scope& scope) {
    std::vector<Operand> list;
    if (cursor.accept("(")) {
      for (; !cursor.accept(")"); cursor.accept(",")) list.push_back(read_operand(cursor, scope));
    }
    cursor.accept(",");
    return list;
  }

  void read_call(Cursor& cursor, Scope& scope, Instruction instruction) {
    const std::vector<Operand> results = read_list(cursor, scope);
    const Token name = cursor.next();
    cursor.accept(",");
    const std::vector<Operand> arguments = read_list(cursor, scope);
    instruction.run = decode_builtin(name);
    if (instruction.run != nullptr) {
      std::ranges::copy(results, std::ranges::copy(arguments, instruction.operands.begin()).out);
      return kernel_.code.push_back(instruction);
    }
    if (!module_.functions.contains(name)) fault(fmt::format("unknown function '{}'", name));
    if (std::ranges::count(calls_, name) > 0)
      fault(fmt::format("recursive call of '{}', which is not simulated", readable_name(name)));
    const Function& function = module_.functions.at(name);
    Scope& callee = scopes_.emplace_back();
    for (std::size_t i = 0; i < results.size(); ++i)
      callee.names[function.results.at(i).name] = results[i];
    for (std::size_t i = 0; i < arguments.size(); ++i)
      callee.names[function.parameters.at(i).name] = arguments[i];
    instruction.guard_negated = !instruction.guard_negated;
    if (instruction.guard != sink) emit_branch(instruction, end_of_call, callee);
    calls_.push_back(name);
    read_body(function.body, callee);
    calls_.pop_back();
    callee.labels[end_of_call] = kernel_.code.size();
  }

  const Module& module_;
  Kernel kernel_;
  std::deque<Scope> scopes_;
  std::vector<std::tuple<std::size_t, Token, Scope*>> branches_;
  std::vector<Token> calls_;
  std::unordered_map<std::uint64_t, Operand> constants_;
  std::unordered_map<Token, Operand> shared_;
  std::size_t shared_end_ = shared_gap + max_shared_bytes;
};

}  // namespace

std::string readable_name(Token mangled) {
  const std::unique_ptr<char, void (*)(void*)> plain(
      abi::__cxa_demangle(std::string(mangled).c_str(), nullptr, nullptr, nullptr), std::free);
  std::string name;
  int depth = 0;
  for (const char c : plain ? Token(plain.get()) : mangled) {
    depth += c == '<' || c == '(' ? 1 : 0;
    if (depth == 0) name += c;
    depth -= c == '>' || c == ')' ? 1 : 0;
  }
  return name.substr(name.find_last_of(" :") + 1);
}

std::string statement(const Instruction& instruction) {
  // The name is a view into the module's text, where the operands follow it.
  std::string text;
  for (const char* c = instruction.text.data(); *c != ';'; ++c) {
    if (*c != '\t') text += *c;
  }
  return text;
}

Kernel decode_kernel(const Module& module, Token name) { return Decoder(module).decode(name); }

}  // namespace gpu_sim
