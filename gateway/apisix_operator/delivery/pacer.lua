-- Long work shares its worker with requests by calling `pace()` between objects.

local SLICE_SECONDS = 0.002
local PAUSE_SECONDS = 0.001

local function now()
    ngx.update_time()
    return ngx.now()
end

-- Returns `pace`, and a function that tells how often it has paused.
return function()
    local since, pauses = now(), 0
    local function pace()
        -- The clock counts in milliseconds, and may be set back.
        if math.abs(now() - since) > SLICE_SECONDS * 0.75 then
            ngx.sleep(PAUSE_SECONDS)
            since, pauses = now(), pauses + 1
        end
    end
    return pace, function()
        return pauses
    end
end
