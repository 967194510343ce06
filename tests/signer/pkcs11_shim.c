/*
 * A PKCS#11 module that forwards to SoftHSM, and hangs on demand. It is built as
 * tests/pkcs11-shim.so. While anyone holds an exclusive flock on the file that CBCD_SHIM_GATE
 * names, its calls to log in, find, sign, close and finalise wait.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <p11-kit/pkcs11.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define SOFTHSM "/usr/lib/softhsm/libsofthsm2.so"

static CK_FUNCTION_LIST *real;
static CK_FUNCTION_LIST shim;

static void pass_gate(void)
{
    const char *path = getenv("CBCD_SHIM_GATE");
    int gate = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;

    if (gate < 0)
        return;
    while (flock(gate, LOCK_SH) != 0)
        continue; /* a signal does not end a hang */
    close(gate);
}

static CK_RV login(CK_SESSION_HANDLE session, CK_USER_TYPE user, CK_UTF8CHAR *pin, CK_ULONG len)
{
    pass_gate();
    return real->C_Login(session, user, pin, len);
}

static CK_RV find(CK_SESSION_HANDLE session, CK_ATTRIBUTE *attributes, CK_ULONG count)
{
    pass_gate();
    return real->C_FindObjectsInit(session, attributes, count);
}

static CK_RV sign(CK_SESSION_HANDLE session, CK_BYTE *data, CK_ULONG len, CK_BYTE *signature,
                  CK_ULONG *signature_len)
{
    pass_gate();
    return real->C_Sign(session, data, len, signature, signature_len);
}

static CK_RV close_sessions(CK_SLOT_ID slot)
{
    pass_gate();
    return real->C_CloseAllSessions(slot);
}

static CK_RV finalise(void *reserved)
{
    pass_gate();
    return real->C_Finalize(reserved);
}

CK_RV C_GetFunctionList(CK_FUNCTION_LIST **function_list)
{
    void *softhsm = dlopen(SOFTHSM, RTLD_NOW);
    void *symbol = softhsm ? dlsym(softhsm, "C_GetFunctionList") : NULL;
    CK_C_GetFunctionList get_list;

    memcpy(&get_list, &symbol, sizeof(get_list));
    if (!symbol || get_list(&real) != CKR_OK)
        return CKR_GENERAL_ERROR;
    shim = *real;
    shim.C_Login = login;
    shim.C_FindObjectsInit = find;
    shim.C_Sign = sign;
    shim.C_CloseAllSessions = close_sessions;
    shim.C_Finalize = finalise;
    *function_list = &shim;
    return CKR_OK;
}
