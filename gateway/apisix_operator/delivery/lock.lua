-- One writer at a time, across processes. The lock never expires, since a paused writer would go on afterwards; it is
-- taken over only from a process that is gone.

local _M = {}

local KEY = "writer"
local TAKEOVER_SECONDS = 5

-- "free" or "abandoned" if the lock is now ours, nil if it is busy.
function _M.try(dict, pid, is_alive)
    if dict:safe_add(KEY, pid) then
        return "free"
    end
    local holder = dict:get(KEY)
    if not holder or is_alive(holder) or not dict:safe_add("heir:" .. holder, true, TAKEOVER_SECONDS) then
        return nil
    end
    -- Read again: the holder may have let go before it ended, or another heir may have been here.
    local abandoned = dict:get(KEY) == holder and dict:safe_set(KEY, pid)
    dict:delete("heir:" .. holder)
    return abandoned and "abandoned" or nil
end

function _M.release(dict)
    dict:delete(KEY)
end

return _M
