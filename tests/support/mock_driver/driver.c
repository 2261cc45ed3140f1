// A libcuda.so.1 with one H100 that runs nothing. It refuses the launches that a real driver would.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { SUCCESS = 0, INVALID_VALUE = 1, INVALID_IMAGE = 200, INVALID_CONTEXT = 201, NOT_FOUND = 500, NOT_SUPPORTED = 801 };
enum { MULTIPROCESSORS = 16, MAJOR = 75, MINOR = 76 };    // CU_DEVICE_ATTRIBUTE_*
enum { STATIC_BYTES = 1, MOST_DYNAMIC_BYTES = 8 };        // CU_FUNC_ATTRIBUTE_*
enum { MOST_SHARED = 232448, UNASKED_SHARED = 49152, STATIC_SHARED = 1024, MOST_THREADS = 1024 };
enum { MOST_MODULES = 4096, CONTEXT = 0x1000 };

static __thread intptr_t contexts[16];
static __thread int depth;
static int allowed_bytes[MOST_MODULES];
long launches, modules, most_shared_bytes;  // read by the tests

int cuInit(unsigned flags) { return SUCCESS; }
int cuDriverGetVersion(int *version) { *version = 13000; return SUCCESS; }
int cuDeviceGetCount(int *count) { *count = 1; return SUCCESS; }
int cuDeviceGet(int *device, int index) { *device = index; return SUCCESS; }
int cuDeviceGetName(char *name, int size, int device) { snprintf(name, size, "Mock"); return SUCCESS; }
int cuDeviceGetUuid(char *uuid, int device) { memset(uuid, 1, 16); return SUCCESS; }
int cuGetErrorName(int error, const char **name) { *name = "MOCK_DRIVER_ERROR"; return SUCCESS; }
int cuGetErrorString(int error, const char **text) { *text = "the mock driver refused"; return SUCCESS; }
int cuGetExportTable(void **table, void *id) { *table = NULL; return NOT_FOUND; }

int cuDeviceGetAttribute(int *value, int attribute, int device) {
    *value = attribute == MAJOR ? 9 : attribute == MINOR ? 0 : attribute == MULTIPROCESSORS ? 132 : 1;
    return SUCCESS;
}

int cuDevicePrimaryCtxRetain(intptr_t *context, int device) { *context = CONTEXT; return SUCCESS; }
int cuDevicePrimaryCtxRelease(int device) { return SUCCESS; }
int cuCtxGetCurrent(intptr_t *context) { *context = depth ? contexts[depth - 1] : 0; return SUCCESS; }
int cuCtxPushCurrent(intptr_t context) { contexts[depth++] = context; return SUCCESS; }
int cuCtxGetDevice(int *device) { *device = 0; return depth ? SUCCESS : INVALID_CONTEXT; }

int cuCtxPopCurrent(intptr_t *context) {
    if (!depth) return INVALID_CONTEXT;
    depth--;
    if (context) *context = contexts[depth];
    return SUCCESS;
}

int cuCtxSetCurrent(intptr_t context) {
    cuCtxPopCurrent(NULL);
    return context ? cuCtxPushCurrent(context) : SUCCESS;
}

// A module has one function, and both go by the module's number.
int cuModuleLoadData(intptr_t *module, const char *image) {
    if (memcmp(image, "\177ELF", 4) || modules + 1 == MOST_MODULES) return INVALID_IMAGE;
    *module = ++modules;
    allowed_bytes[*module] = UNASKED_SHARED - STATIC_SHARED;
    return SUCCESS;
}

int cuModuleUnload(intptr_t module) { return SUCCESS; }
int cuModuleGetFunction(intptr_t *function, intptr_t module, const char *name) { *function = module; return SUCCESS; }

int cuFuncGetAttribute(int *value, int attribute, intptr_t function) {
    *value = attribute == STATIC_BYTES ? STATIC_SHARED : attribute == MOST_DYNAMIC_BYTES ? allowed_bytes[function] : MOST_THREADS;
    return SUCCESS;
}

int cuFuncSetAttribute(intptr_t function, int attribute, int value) {
    if (attribute != MOST_DYNAMIC_BYTES || value + STATIC_SHARED > MOST_SHARED) return INVALID_VALUE;
    allowed_bytes[function] = value;
    return SUCCESS;
}

int cuOccupancyMaxActiveBlocksPerMultiprocessor(int *blocks) { *blocks = 1; return SUCCESS; }

int cuLaunchKernel(intptr_t function, unsigned blocks, unsigned grid_y, unsigned grid_z, unsigned threads,
                   unsigned block_y, unsigned block_z, unsigned shared_bytes) {
    if (!blocks || !threads || threads > MOST_THREADS || shared_bytes > allowed_bytes[function]) return INVALID_VALUE;
    launches++;
    if (shared_bytes > most_shared_bytes) most_shared_bytes = shared_bytes;
    return SUCCESS;
}

static int unknown_call(void) { return NOT_SUPPORTED; }

int cuGetProcAddress_v2(const char *name, void **function, int version, uint64_t flags, int *status) {
    *function = dlsym(dlopen("libcuda.so.1", RTLD_NOW), name);
    if (!*function) *function = unknown_call;
    if (status) *status = SUCCESS;
    return SUCCESS;
}

int cuGetProcAddress(const char *name, void **function, int version, uint64_t flags) {
    return cuGetProcAddress_v2(name, function, version, flags, NULL);
}
