# shellcheck shell=bash
# Which tests a changed file bears on, for `./run check`.

# Prints a line for each test file: "host" or "device" for C++ tests, or "python", and its path.
tests_for() {
  list() { for path in "${@:2}"; do echo "$1 $path"; done; }
  local equivalence=tests/equivalence/equivalence_test.cpp
  case $1 in
    core/refine/train/* | cpu/refine/* | cpu_reference/step.*)
      list host tests/cpu/network_test.cpp tests/api/refinement_test.cpp
      list python tests/cli/test_accuracy.py
      [[ $1 != core/* ]] || list device tests/cuda/network_test.cpp ;;
    core/refine/*)
      list host tests/core/refine_test.cpp tests/api/refinement_test.cpp
      list python tests/python/test_refinement.py tests/cli/test_accuracy.py
      list device tests/cuda/network_test.cpp ;;
    core/columns/* | api/tables/*)
      list host tests/core/columns_test.cpp tests/api/{dialects,readers,table}_test.cpp
      list python tests/cli/test_{awkward,containers,input,memory,sheets}.py \
        tests/python/test_{labels,new_rows,tables,typed_values}.py ;;
    api/python/export.cpp | api/python/mdlgbc/_onnx*) list python tests/python/test_onnx.py ;;
    core/insight/* | core/model/explanation.*)
      list host tests/api/insight_test.cpp
      list python tests/cli/test_{insight,report}.py tests/python/test_{explanations,service,study}.py ;;
    core/io/*) list host tests/api/{model_file,refinement}_test.cpp ;;
    core/model/* | cpu/predict/* | api/cpp/*) list host tests/api/*.cpp tests/cpu/stages_test.cpp $equivalence ;;
    core/*)
      list host tests/{api,core,cpu}/*.cpp $equivalence
      list device tests/cuda/{bounds,stages}_test.cpp ;;
    cpu/* | cpu_reference/*) list host tests/core/reference_test.cpp tests/cpu/*.cpp $equivalence ;;
    cuda/refine/*)
      list device tests/cuda/{network,refined_failures}_test.cpp
      list python tests/cuda ;;
    cuda/* | tests/cuda/sanitizer_cases.txt)
      list device tests/cuda/*.cpp $equivalence
      list python tests/cuda ;;
    api/cli/*) list python tests/cli ;;
    api/python/* | examples/*.py) list python tests/python ;;
    bench/*) list python tests/bench ;;
    README.md | docs/*) list python tests/cli/test_docs.py ;;
    tests/*/test_*.py) list python "$1" ;;
    tests/gpu_sim/*) list device tests/gpu_sim/tests/*_test.cu ;;
    tests/cuda/*_test.cpp) list device "$1" ;;
    tests/*_test.cpp) list host "$1" ;;
    *) echo "other $1" ;;
  esac
}

# run_suites NAME_PREFIX FILES...: the GoogleTest suites that these files define.
run_suites() {
  local suites
  suites=$(sed -nE 's/^TEST(_[FP])?\((\w+),.*/\2/p' "${@:2}" | sort -u | paste -sd '|')
  ctest --preset default -j "$(nproc)" --progress --no-tests=error -E Medium/ \
    -R "^$1([A-Za-z]+/)?($suites)\\."
}

# Rebuilds and tests what the named files bear on, or else the files changed since the last commit.
check_affected() {
  cd "$root" || return
  local files=("$@") plan host device python
  [ $# -gt 0 ] || mapfile -t files < <(git diff --name-only HEAD; git ls-files --others --exclude-standard)
  [ ${#files[@]} -gt 0 ] || { echo "Nothing has changed since the last commit." >&2; return; }
  plan=$(for file in "${files[@]}"; do tests_for "${file#./}"; done | sort -u)
  of_kind() { sed -n "s/^$1 //p" <<<"$plan" | while read -r path; do [ ! -e "$path" ] || echo "$path"; done; }
  mapfile -t host < <(of_kind host)
  mapfile -t device < <(of_kind device)
  mapfile -t python < <(of_kind python)
  sed -n 's/^other \(.*\)/Only .\/run test covers \1/p' <<<"$plan" >&2

  if [ ${#host[@]} -gt 0 ]; then
    build_all host_tests
    run_suites "" "${host[@]}"
  fi
  if [ ${#device[@]} -gt 0 ]; then
    build_all mdlgbc_library
    if [ -d build/tests/gpu_sim ]; then
      build simulated_tests gpu_tests
      [[ ${device[*]} != *gpu_sim/* ]] || build gpu_sim_tests
      run_suites '(sim|gpu)\.' "${device[@]}"
    else
      echo "Skipped the CUDA tests: this build has no CUDA." >&2
    fi
  fi
  if [ ${#python[@]} -gt 0 ]; then
    need_test_tools
    if [[ ${python[*]} =~ tests/(bench|cuda|gpu_sim|packaging) ]]; then build_all; else build_all mdlgbc_cli _core; fi
    "$venv/bin/pytest" -q -n auto "${python[@]}"
  fi
}
