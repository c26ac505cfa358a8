using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>Tests each entry of a dictionary once, and gives each row the answer for its entry.</summary>
internal static class DictionaryMatches
{
    /// <summary>Sets the bits of the matching rows. False, with none set, unless a dictionary saves work.</summary>
    public static bool TrySet(ArrayData data, Span<ulong> matches, Action<ArrayData, Span<ulong>> setMatches)
    {
        if (data.DataType is not DictionaryType || data.Dictionary.Length >= data.Length)
        {
            return false;
        }

        var entryMatches = new ulong[(data.Dictionary.Length + 63) / 64];
        setMatches(data.Dictionary, entryMatches);
        var entries = data.Fixed<int>();
        var valid = data.Validity();
        for (var row = 0; row < entries.Length; row++)
        {
            var bit = valid[row] ? (entryMatches[entries[row] >> 6] >> entries[row]) & 1 : 0;
            matches[row >> 6] |= bit << row;
        }

        return true;
    }
}
