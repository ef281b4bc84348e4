return { applies = function() return false end }
