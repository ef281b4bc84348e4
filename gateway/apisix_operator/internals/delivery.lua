-- All that delivery uses of APISIX's private interfaces.

local other_release = require("apisix_operator.internals.release")

local _M = {}

local DICT = "standalone-config"
local STANDALONE = "apisix.admin.standalone"
local PROVIDER = "apisix.core.config_yaml"
local VALIDATOR = "apisix.admin.config_validate"

local WORKER_STARTS = { "http_init_worker", "stream_init_worker" }
local ARRIVALS = { "http_access_phase", "ssl_client_hello_phase", "stream_preread_phase", "http_control" }
local FUNCTIONS = {
    ["apisix"] = { WORKER_STARTS[1], WORKER_STARTS[2], unpack(ARRIVALS) },
    [STANDALONE] = { "run" },
    [PROVIDER] = { "new", "fetch_created_obj", "init", "_update_config" },
    [VALIDATOR] = { "validate_configuration", "get_all_resource_keys" },
    ["apisix.core.schema"] = { "check" },
    ["apisix.core.request"] = { "get_body" },
    ["apisix.core.json"] = { "encode", "decode" },
}

local function local_conf()
    return assert(require("apisix.core.config_local").local_conf())
end

-- Standalone mode, driven by the Admin API.
function _M.applies()
    local conf = local_conf()
    return conf.deployment.config_provider == "yaml" and conf.apisix.enable_admin == true
end

function _M.check()
    local unknown = other_release()
    if unknown then
        return unknown
    end
    local core = require("apisix.core")
    for module, names in pairs(FUNCTIONS) do
        for _, name in ipairs(names) do
            if type(require(module)[name]) ~= "function" then
                return module .. " has no function " .. name
            end
        end
    end
    if core.config ~= require(PROVIDER) then
        return "the configuration provider is not " .. PROVIDER
    elseif _M.sections().routes ~= "routes_conf_version" then
        return VALIDATOR .. " names its sections differently"
    elseif not ngx.shared[DICT] then
        return "there is no shared dict " .. DICT
    end
end

function _M.dict()
    return ngx.shared[DICT]
end

-- Where stock APISIX keeps its document. While the key is absent, its timer has nothing to decode.
_M.DOCUMENT_KEY = "config"

-- Section name to the name of its version.
function _M.sections()
    return require(VALIDATOR).get_all_resource_keys()
end

function _M.subsystems()
    local apisix = local_conf().apisix
    return apisix.stream_proxy and apisix.proxy_mode ~= "http" and { "http", "stream" } or { "http" }
end

-- What the stock PUT says against an entry of a section, or nil.
function _M.fault_in(section, entry)
    local ok, valid, message = pcall(require(VALIDATOR).validate_configuration, { [section] = { entry } }, false)
    if not ok or not valid then
        return tostring(ok and message or valid)
    end
end

-- The item that the stock provider would make of an entry, given the options of its list. Raises if it is refused.
function _M.make_item(options, section, id, entry, version)
    local item = { value = entry, modifiedIndex = version, key = "/" .. section .. "/" .. id }
    if options.item_schema then
        assert(require("apisix.core.schema").check(options.item_schema, entry))
    end
    if options.checker then
        assert(options.checker(entry, item.key))
    end
    entry.id = id
    if options.filter then
        options.filter(item)
    end
    return item
end

-- `handler(stock)` answers /apisix/admin/configs and below, once the key has been checked.
function _M.serve(handler)
    local standalone = require(STANDALONE)
    local stock = standalone.run
    standalone.run = function()
        return handler(stock)
    end
end

-- `make_list(section, options)` takes the place of the provider's constructor.
function _M.provide(make_list)
    local provider = require(PROVIDER)
    local stock_new, stock_fetch, lists = provider.new, provider.fetch_created_obj, {}
    provider.new = function(key, options)
        if not (key and options and options.automatic) or options.single_item then
            return stock_new(key, options)
        end
        local list = make_list(key:sub(2), options)
        list.close = provider.close
        lists[key] = list
        return list
    end
    provider.fetch_created_obj = function(key)
        return lists[key] or stock_fetch(key)
    end
end

-- Calls `on.start` in the master, `on.worker` once a worker has its lists, and `on.arrival` ahead of all traffic.
function _M.observe(on)
    local apisix, provider, arrival = require("apisix"), require(PROVIDER), on.arrival
    for _, name in ipairs(WORKER_STARTS) do
        local stock = apisix[name]
        apisix[name] = function()
            stock()
            on.worker()
        end
    end
    local stock_init = provider.init
    provider.init = function()
        -- Only now, so as to run ahead of what later parts have put there.
        for _, name in ipairs(ARRIVALS) do
            local stock = apisix[name]
            apisix[name] = function()
                arrival()
                return stock()
            end
        end
        on.start()
        return stock_init()
    end
end

-- /status/ready is 200 once every worker has called this.
function _M.report_ready()
    require(PROVIDER)._update_config({})
end

function _M.request_body()
    return require("apisix.core.request").get_body()
end

function _M.json()
    return require("apisix.core.json")
end

return _M
