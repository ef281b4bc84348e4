local tries = require("apisix_operator.proxy.tries")

local function node(port, weight)
    return { host = "10.0.0.1", port = port, weight = weight or 1 }
end

local NODES = { node(1), node(2), node(3) }

-- Each try takes a second, and gets the next of `answers`: a status, or the name of a failure. The last one repeats.
local function run(policy, nodes, answers)
    local now, log = 0, { ports = {}, starts = {}, expiries = {}, closed = 0 }
    local clock = { now = function() return now end, sleep = function(seconds) now = now + seconds end }
    local answer = tries.run(policy, nodes, function(to, expiry)
        local try = #log.ports + 1
        log.ports[try], log.starts[try], log.expiries[try] = to.port, now, expiry
        now = now + 1
        local given = answers[math.min(try, #answers)]
        local failure = type(given) == "string" and given or nil
        return { status = failure and 502 or given, failure = failure, close = function()
            log.closed = log.closed + 1
        end }
    end, clock)
    log.status, log.ended = answer.status, now
    return log
end

test("retries go round every node, from the chosen one, and leave the last answer open", function()
    local log = run({ first = node(2), retry = { attempts = 4, statuses = { 500 }, backoff = 2 } }, NODES, { 500 })
    equal({ log.status, log.closed, log.starts }, { 500, 4, { 0, 3, 6, 9, 12 } })
    equal({ log.ports[1], log.ports[2] + log.ports[3], log.ports[4], log.ports[5] }, { 2, 4, 2, log.ports[2] })
end)

test("failures and listed statuses are retried, and nothing else", function()
    local log = run({ retry = { attempts = 9, statuses = { 500 } } }, NODES, { "connect", "answer", 500, 502, 200 })
    equal({ log.status, #log.ports }, { 502, 4 })
end)

test("with no retries asked for, each node is tried until one takes the connection", function()
    equal(#run({}, NODES, { "connect" }).ports, 3)
    equal(#run({}, NODES, { "connect", "answer" }).ports, 2)
end)

test("nodes that weigh nothing or are sick are left out", function()
    local policy = { retry = { attempts = 2 }, is_usable = function(one) return one.port ~= 2 end }
    equal(run(policy, { node(1, 0), node(2), node(3) }, { "connect" }).ports, { 3, 3, 3 })
    equal(run({}, { node(1, 0) }, { 200 }).status, 503)
end)

test("the deadline shortens the last try, and ends a pause", function()
    local log = run({ deadline = 5.5, attempt_timeout = 2, retry = { attempts = 9, backoff = 3 } }, NODES, { "answer" })
    equal({ log.status, log.expiries, log.ended }, { 504, { 2, 5.5 }, 5.5 })
end)

test("nothing is sent after the deadline", function()
    local log = run({ deadline = 0 }, NODES, { 200 })
    equal({ log.status, log.ports }, { 504, {} })
end)
