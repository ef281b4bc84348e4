-- A map from patterns to values, searched in the order of APISIX's radix tree: the exact text, then prefixes from the
-- longest. A pattern's prefix is what comes before its first `*`, and patterns with one prefix share one value.
-- Names are stored backwards, which makes `*.example.com` a prefix too.

local sorted = require("apisix_operator.lookup.sorted")

local Patterns = {}
Patterns.__index = Patterns

local function longer(a, b)
    return a > b
end

local function prefix_of(pattern)
    local star = pattern:find("*", 1, true)
    return star and pattern:sub(1, star - 1)
end

function Patterns.new()
    -- `lengths` are those that some prefix has, and `counts` says how many prefixes have each.
    return setmetatable({ size = 0, exact = {}, prefixes = {}, lengths = {}, counts = {} }, Patterns)
end

function Patterns:get(pattern)
    local prefix = prefix_of(pattern)
    if prefix then
        return self.prefixes[prefix]
    end
    return self.exact[pattern]
end

local function count_length(self, length, step)
    local before = self.counts[length] or 0
    local after = before + step
    self.counts[length] = after > 0 and after or nil
    if before == 0 and after > 0 then
        sorted.insert(self.lengths, length, longer)
    elseif before > 0 and after == 0 then
        sorted.remove(self.lengths, length, longer)
    end
end

-- A nil value deletes. Returns the value.
function Patterns:set(pattern, value)
    local step = (value and 1 or 0) - (self:get(pattern) and 1 or 0)
    self.size = self.size + step
    local prefix = prefix_of(pattern)
    if prefix then
        self.prefixes[prefix] = value
        count_length(self, #prefix, step)
    else
        self.exact[pattern] = value
    end
    return value
end

-- The first result of `pick(value, argument)` among the values whose pattern covers `text`.
function Patterns:find(text, pick, argument)
    local value = self.exact[text]
    local found = value and pick(value, argument)
    if found then
        return found
    end
    local lengths = self.lengths
    for at = 1, #lengths do
        value = lengths[at] <= #text and self.prefixes[text:sub(1, lengths[at])]
        found = value and pick(value, argument)
        if found then
            return found
        end
    end
    return nil
end

-- For maps whose values are sorted arrays.
function Patterns:insert(pattern, element, before)
    sorted.insert(self:get(pattern) or self:set(pattern, {}), element, before)
end

function Patterns:remove(pattern, element, before)
    local array = self:get(pattern)
    sorted.remove(array, element, before)
    if #array == 0 then
        self:set(pattern, nil)
    end
end

return Patterns
