-- Keeps this process's lists up with the store.

local Follower = require("apisix_operator.delivery.follower")
local List = require("apisix_operator.delivery.list")
local Store = require("apisix_operator.delivery.store")
local internals = require("apisix_operator.internals.delivery")
local objects = require("apisix_operator.delivery.objects")
local pacer = require("apisix_operator.delivery.pacer")

local TICK_SECONDS = 0.025

local dict = internals.dict()
local store = Store.new(dict)
local follower = Follower.new(store)

local _M = { store = store, follower = follower }

function _M.make_list(section, options)
    local function make(record)
        local entry = assert(internals.json().decode(objects.entry_json(record)))
        return internals.make_item(options, section, record.id, entry, record.born)
    end
    local list = List.new(function(record)
        local ok, item = pcall(make, record)
        if ok then
            return item
        end
        ngx.log(ngx.ERR, "failed to check item data of [", section, "] err:", item, ", id: ", record.id)
    end)
    follower:attach(section, list)
    return list
end

-- Runs before every request, so it reads one number.
function _M.arrival()
    if dict:get("due") > follower.served then
        follower:catch_up()
    end
end

local function progress_key(subsystem, worker_id)
    return "worker:" .. subsystem .. ":" .. worker_id
end

local reported

local function report(state)
    if reported == state or require("ngx.process").type() ~= "worker" then
        return
    end
    if state.filled and not (reported and reported.filled) then
        internals.report_ready()
    end
    dict:safe_set(progress_key(ngx.config.subsystem, ngx.worker.id()), state.sequence)
    reported = state
end

function _M.all_have(sequence)
    for _, subsystem in ipairs(internals.subsystems()) do
        for worker_id = 0, ngx.worker.count() - 1 do
            if (dict:get(progress_key(subsystem, worker_id)) or sequence) < sequence then
                return false
            end
        end
    end
    return true
end

local function follow()
    follower:catch_up((pacer()))
    report(follower.state)
end

function _M.start()
    follower:catch_up()
    report(follower.state)
    local following = false
    assert(ngx.timer.every(TICK_SECONDS, function(premature)
        if premature or following then
            return
        end
        following = true
        local ok, failure = pcall(follow)
        following = false
        if not ok then
            ngx.log(ngx.ERR, "apisix-operator: cannot follow the store: ", failure)
        end
    end))
end

return _M
