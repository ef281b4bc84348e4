-- What OpenResty has no Lua function for.

local ffi = require("ffi")
local ngx_ssl = require("ngx.ssl")

-- Under names of our own, as other libraries declare some of these with other types.
local DECLARATIONS = {
    "void *SSL_get0_param(void *)",
    "void *SSL_get0_peer_certificate(void *)",
    "void *SSL_get_peer_cert_chain(void *)",
    "int SSL_set_session_id_context(void *, const char *, unsigned int)",
    "int X509_VERIFY_PARAM_set_flags(void *, unsigned long)",
    "void X509_STORE_set_check_policy(void *, void *)",
    "void *X509_STORE_CTX_new(void)",
    "void X509_STORE_CTX_free(void *)",
    "int X509_STORE_CTX_init(void *, void *, void *, void *)",
    "int X509_STORE_CTX_set_default(void *, const char *)",
    "int X509_verify_cert(void *)",
    "void *X509_get_ext_d2i(void *, int, int *, int *)",
    "int OPENSSL_sk_num(void *)",
    "void *OPENSSL_sk_value(void *, int)",
    "void *GENERAL_NAME_get0_value(void *, int *)",
    "void GENERAL_NAMES_free(void *)",
    "const char *ASN1_STRING_get0_data(void *)",
    "int ASN1_STRING_length(void *)",
    "void ERR_clear_error(void)",
    "int ngx_http_lua_proxy_ssl_verify_handler(void *, void *)",
}

local POLICY_CHECK = 0x80
-- An intermediate CA may be all that is trusted.
local PARTIAL_CHAIN = 0x80000
local SUBJECT_ALT_NAME = 85
local NAME_TYPES = { [2] = "dns", [6] = "uris" }

local C = {}
local openssl = {}

-- Fails if a function is missing.
function openssl.load()
    for _, declaration in ipairs(DECLARATIONS) do
        local name = declaration:match("([%w_]+)%(")
        ffi.cdef(declaration:gsub(name, "operator_" .. name, 1) .. ' __asm__("' .. name .. '");')
        C[name] = ffi.C["operator_" .. name]
    end
    require("resty.openssl.x509.store")
end

function openssl.digest(...)
    return require("resty.openssl.digest").new("sha256"):final(table.concat({ ... }, "\n"))
end

local stores = require("resty.lrucache").new(500)

-- The CAs of PEM text, or else of a file. With `calls_lua`, a good chain ends in proxy_ssl_verify_by_lua, which
-- nginx itself runs for proxy_pass but not for grpc_pass. The location must then have that directive.
function openssl.store(pem, file, calls_lua)
    local key = (calls_lua and "+" or "-") .. (pem or file)
    local store = stores:get(key)
    if store then
        return store
    end
    store = assert(require("resty.openssl.x509.store").new())
    assert(pem or store:load_file(file))
    for block in (pem or ""):gmatch("%-+BEGIN CERTIFICATE%-+.-%-+END CERTIFICATE%-+") do
        assert(store:add(assert(require("resty.openssl.x509").new(block))))
    end
    assert(store:set_flags(PARTIAL_CHAIN, calls_lua and POLICY_CHECK or 0))
    if calls_lua then
        C.X509_STORE_set_check_policy(store.ctx, ffi.cast("void *", C.ngx_http_lua_proxy_ssl_verify_handler))
    end
    stores:set(key, store)
    return store
end

-- A certificate and a key of different types, which OpenSSL takes but can never present.
function openssl.unusable_key_pair()
    local pkey = require("resty.openssl.pkey")
    local own = assert(pkey.new({ type = "EC", curve = "prime256v1" }))
    local cert = assert(require("resty.openssl.x509").new())
    assert(cert:set_pubkey(own) and cert:set_not_before(0) and cert:set_not_after(0) and cert:sign(own))
    return cert:to_PEM(), assert(pkey.new({ type = "Ed25519" })):to_PEM("private")
end

local function is_trusted(ssl, leaf, store, purpose)
    local run = ffi.gc(C.X509_STORE_CTX_new(), C.X509_STORE_CTX_free)
    local trusted = leaf ~= nil
        and C.X509_STORE_CTX_init(run, store.ctx, leaf, C.SSL_get_peer_cert_chain(ssl)) == 1
        and C.X509_STORE_CTX_set_default(run, purpose) == 1
        and C.X509_verify_cert(run) == 1
    C.ERR_clear_error()
    return trusted
end

function openssl.trusts_backend(store, leaf)
    return is_trusted(assert(ngx_ssl.get_upstream_ssl_pointer()), leaf, store, "ssl_server")
end

function openssl.trusts_client(store)
    local ssl = assert(ngx_ssl.get_req_ssl_pointer())
    return is_trusted(ssl, C.SSL_get0_peer_certificate(ssl), store, "ssl_client")
end

-- OpenSSL resumes a session only in the context in which it began, and otherwise makes a whole handshake.
function openssl.prepare_handshake(session_context)
    local ssl = assert(ngx_ssl.get_req_ssl_pointer())
    return C.SSL_set_session_id_context(ssl, session_context, #session_context) == 1
        and C.X509_VERIFY_PARAM_set_flags(C.SSL_get0_param(ssl), PARTIAL_CHAIN) == 1
end

-- Read with their lengths, so that a zero byte ends no name early.
function openssl.names_of(certificate)
    local found, type = { dns = {}, uris = {} }, ffi.new("int[1]")
    local list = C.X509_get_ext_d2i(certificate, SUBJECT_ALT_NAME, nil, nil)
    for at = 0, C.OPENSSL_sk_num(list) - 1 do
        local value = C.GENERAL_NAME_get0_value(C.OPENSSL_sk_value(list, at), type)
        local kind = NAME_TYPES[type[0]]
        if kind then
            table.insert(found[kind], ffi.string(C.ASN1_STRING_get0_data(value), C.ASN1_STRING_length(value)))
        end
    end
    C.GENERAL_NAMES_free(list)
    return found
end

return openssl
