-- What both protocols do around a write: take the lock, and see that workers have the batch before it is acknowledged.

local Batch = require("apisix_operator.delivery.batch")
local ffi = require("ffi")
local internals = require("apisix_operator.internals.delivery")
local lock = require("apisix_operator.delivery.lock")
local pacer = require("apisix_operator.delivery.pacer")
local worker = require("apisix_operator.delivery.worker")

ffi.cdef("int kill(int pid, int signal);")

local store, follower = worker.store, worker.follower

local _M = {}

local LOCK_SECONDS = 30
local POLL_SECONDS = 0.001
-- So few objects cost a request less than waiting for the workers' timers would cost the writer.
local FEW = 8

local function is_alive(pid)
    return ffi.C.kill(pid, 0) == 0
end

local function wait_for(condition, seconds)
    local deadline, result = ngx.now() + seconds, condition()
    while not result and ngx.now() < deadline do
        ngx.sleep(POLL_SECONDS)
        result = condition()
    end
    return result
end

-- Runs `work` alone, with this worker caught up, and returns its status and body.
function _M.exclusively(pace, work)
    local taken = wait_for(function()
        return lock.try(store.dict, ngx.worker.pid(), is_alive)
    end, LOCK_SECONDS)
    if not taken then
        return 503, { error_msg = "another write has held the configuration for " .. LOCK_SECONDS .. " s; try again" }
    end
    local ok, status, body = xpcall(function()
        if taken == "abandoned" then
            ngx.log(ngx.WARN, "apisix-operator: finishing the write of a worker that has gone")
            Batch.recover(store, pace)
        end
        follower:catch_up(pace)
        return work()
    end, debug.traceback)
    if not ok then
        pcall(Batch.recover, store, pace)
    end
    lock.release(store.dict)
    assert(ok, status)
    return status, body
end

-- Commits a batch and makes it due. A worker that lacks a due batch applies it without a pause, so one that took this
-- worker long is first left to the others' timers. A worker that is stuck only delays the answer.
function _M.commit(batch)
    local sequence, was_filled = batch.state.sequence, follower.state.filled
    batch.state.modified = ngx.time()
    batch:commit()
    -- A stock worker that a reload has not ended yet may have written it.
    store.dict:delete(internals.DOCUMENT_KEY)
    local started, pace, pauses = ngx.now(), pacer()
    follower:catch_up(pace)
    if (pauses() > 0 and #batch.added + #batch.ended > FEW) or batch.state.filled ~= was_filled then
        wait_for(function()
            return worker.all_have(sequence)
        end, 1 + 3 * (ngx.now() - started))
    end
    store:set_due(sequence)
end

return _M
