-- Takes JSON apart and puts it together as text. Bodies so stay as they were written, and a large request can be read
-- in pieces. Only the levels that are split are checked: whoever uses a piece decodes it.

local byte, sub = string.byte, string.sub

local _M = {}

local QUOTE, BACKSLASH, COMMA, COLON = byte('"\\,:', 1, 4)
local OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY = byte("{}[]", 1, 4)
local SPACE = { [9] = true, [10] = true, [13] = true, [32] = true }

local function skip_space(text, at)
    while SPACE[byte(text, at)] do
        at = at + 1
    end
    return at
end

-- The position after the string that opens at `at`.
local function skip_string(text, at)
    while true do
        at = text:find('"', at + 1, true)
        if not at then
            return nil
        end
        local before = at - 1
        while byte(text, before) == BACKSLASH do
            before = before - 1
        end
        if (at - before) % 2 == 1 then
            return at + 1
        end
    end
end

local function skip_value(text, at)
    local first = byte(text, at)
    if first == QUOTE then
        return skip_string(text, at)
    elseif first ~= OPEN_OBJECT and first ~= OPEN_ARRAY then
        return text:match("^[%w.+-]+()", at)
    end
    local depth = 0
    repeat
        local char = byte(text, at)
        if char == QUOTE then
            at = skip_string(text, at)
        elseif char == OPEN_OBJECT or char == OPEN_ARRAY then
            at, depth = at + 1, depth + 1
        elseif char == CLOSE_OBJECT or char == CLOSE_ARRAY then
            at, depth = at + 1, depth - 1
        else
            at = char and at + 1
        end
    until not at or depth == 0
    return at
end

local function read(text, at, depth, pace)
    local first = byte(text, at)
    if depth == 0 or (first ~= OPEN_OBJECT and first ~= OPEN_ARRAY) then
        local after = skip_value(text, at)
        return after and sub(text, at, after - 1), after
    end
    local node = { names = first == OPEN_OBJECT and {} or nil }
    local close = node.names and CLOSE_OBJECT or CLOSE_ARRAY
    at = skip_space(text, at + 1)
    if byte(text, at) == close then
        return node, at + 1
    end
    for position = 1, math.huge do
        if node.names then
            local after = byte(text, at) == QUOTE and skip_string(text, at)
            local colon = after and skip_space(text, after)
            if not colon or byte(text, colon) ~= COLON then
                return nil
            end
            node.names[position] = sub(text, at, after - 1)
            at = skip_space(text, colon + 1)
        end
        node[position], at = read(text, at, depth - 1, pace)
        if not at then
            return nil
        end
        at = skip_space(text, at)
        if byte(text, at) == close then
            return node, at + 1
        elseif byte(text, at) ~= COMMA then
            return nil
        end
        at = skip_space(text, at + 1)
        if pace then
            pace()
        end
    end
end

-- Splits `depth` levels, or gives nil if they are malformed. An array becomes a list of its values; an object too, with
-- their quoted names in `names`; everything else stays text.
function _M.split(text, depth, pace)
    local node, after = read(text, skip_space(text, 1), depth, pace)
    return after and skip_space(text, after) > #text and node or nil
end

function _M.is_array(node)
    return type(node) == "table" and not node.names
end

-- The values of a split object by name, or nil if it is none.
function _M.members(node, decode)
    if type(node) ~= "table" or not node.names then
        return nil
    end
    local members = {}
    for position, quoted in ipairs(node.names) do
        local name = decode(quoted)
        if not name then
            return nil
        end
        members[name] = node[position]
    end
    return members
end

-- Makes two objects of one: the members with the given quoted names, and the rest.
function _M.partition(object, quoted_names)
    local node, chosen, rest = _M.split(object, 1), {}, {}
    for position, name in ipairs(node.names) do
        table.insert(quoted_names[name] and chosen or rest, name .. ":" .. node[position])
    end
    return "{" .. table.concat(chosen, ",") .. "}", "{" .. table.concat(rest, ",") .. "}"
end

-- One object with the members of two.
function _M.merge(first, second)
    if first == "{}" then
        return second
    end
    local is_empty = byte(second, skip_space(second, 2)) == CLOSE_OBJECT
    return is_empty and first or sub(first, 1, -2) .. "," .. sub(second, 2)
end

return _M
