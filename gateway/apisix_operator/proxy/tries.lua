-- How often a request is tried, when, and on which nodes.

local tries = {}

local function nothing() end

local function is_worth_retrying(retry, answer)
    if not retry then
        -- The backend has seen nothing of the request.
        return answer.failure == "connect"
    end
    for _, status in ipairs(retry.statuses or {}) do
        if answer.status == status then
            return true
        end
    end
    return answer.failure ~= nil
end

-- The usable nodes in a random order, with `first` at the start.
local function line_up(nodes, first, is_usable)
    local line = {}
    for _, node in ipairs(nodes) do
        local is_first = first and node.host == first.host and node.port == first.port
        if not is_first and node.weight > 0 and (not is_usable or is_usable(node)) then
            local at = math.random(#line + 1)
            line[#line + 1] = line[at]
            line[at] = node
        end
    end
    if first then
        table.insert(line, 1, first)
    end
    return line
end

local function expiry_of(policy, now)
    local own = policy.attempt_timeout and now + policy.attempt_timeout
    return own and policy.deadline and math.min(own, policy.deadline) or own or policy.deadline
end

-- Of `policy`, all is optional: `first` (a node), `is_usable(node)`, `deadline`, `attempt_timeout` and `retry`.
-- `send(node, expiry)` gives an answer, and `clock` has `now` and `sleep`. Gives the last answer, and its node.
function tries.run(policy, nodes, send, clock)
    local retry, deadline = policy.retry, policy.deadline
    -- Most requests need one node, so the others are lined up only after a failure.
    local line = not policy.first and line_up(nodes, nil, policy.is_usable)
    local node = policy.first or line[1]
    if not node then
        return { status = 503, failure = "connect", close = nothing }
    end
    for try = 1, math.huge do
        if deadline and clock.now() >= deadline then
            break
        end
        local answer = send(node, expiry_of(policy, clock.now()))
        if not is_worth_retrying(retry, answer) then
            return answer, node
        end
        line = line or line_up(nodes, node, policy.is_usable)
        if try > (retry and retry.attempts or #line - 1) then
            return answer, node
        end
        answer.close()
        local pause = retry and retry.backoff or 0
        if deadline and clock.now() + pause >= deadline then
            clock.sleep(math.max(0, deadline - clock.now()))
            break
        end
        if pause > 0 then
            clock.sleep(pause)
        end
        node = line[try % #line + 1]
    end
    return { status = 504, failure = "answer", close = nothing }, node
end

return tries
