// The names and texts of the errors that the simulator returns.
#include <cuda_runtime_api.h>

#include <algorithm>
#include <array>

namespace {

struct ErrorText {
  cudaError_t error;
  const char *name, *text;
};

#define ERROR_TEXT(error, text) \
  ErrorText { error, #error, text }

constexpr std::array error_texts{
    ERROR_TEXT(cudaSuccess, "no error"),
    ERROR_TEXT(cudaErrorMemoryAllocation, "out of memory"),
    ERROR_TEXT(cudaErrorLaunchFailure, "unspecified launch failure"),
    ERROR_TEXT(cudaErrorIllegalAddress, "an illegal memory access was encountered"),
    ERROR_TEXT(cudaErrorNoDevice, "no CUDA-capable device is detected"),
    ERROR_TEXT(cudaErrorInvalidDevice, "invalid device ordinal"),
    ERROR_TEXT(cudaErrorInvalidResourceHandle, "invalid resource handle"),
    ERROR_TEXT(cudaErrorInitializationError, "initialization error"),
    ERROR_TEXT(cudaErrorDevicesUnavailable, "CUDA-capable device(s) is/are busy or unavailable"),
    ERROR_TEXT(cudaErrorInsufficientDriver,
               "CUDA driver version is insufficient for CUDA runtime version"),
    ERROR_TEXT(cudaErrorNoKernelImageForDevice,
               "no kernel image is available for execution on the device"),
    ERROR_TEXT(cudaErrorUnsupportedPtxVersion,
               "the provided PTX was compiled with an unsupported toolchain."),
    ERROR_TEXT(cudaErrorStreamCaptureUnsupported,
               "operation not permitted when stream is capturing"),
    ERROR_TEXT(cudaErrorStreamCaptureInvalidated,
               "operation failed due to a previous error during capture"),
    ERROR_TEXT(cudaErrorUnknown, "unknown error")};

const ErrorText& describe(cudaError_t error) {
  return *std::ranges::find(error_texts.begin(), error_texts.end() - 1, error, &ErrorText::error);
}

}  // namespace

extern "C" const char* cudaGetErrorName(cudaError_t error) { return describe(error).name; }
extern "C" const char* cudaGetErrorString(cudaError_t error) { return describe(error).text; }
