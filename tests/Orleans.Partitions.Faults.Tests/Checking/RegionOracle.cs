using System.Globalization;
using System.Numerics;
using System.Text;

namespace Orleans.Partitions.Faults.Tests.Checking;

/// <summary>
/// Tells whether a row belongs in a region, from the manual's rules and with none of the product's code. It knows the
/// hash, range, value and day schemes, two levels of those, and groups of their cells.
/// </summary>
internal sealed class RegionOracle(LayoutOptions layout)
{
    private static readonly string[] Columns = TaggedRows.Header.Split(',');

    /// <summary>Null if the region is of a kind that the oracle does not know.</summary>
    /// <param name="region">The text of a file's tag.</param>
    /// <param name="id">The row.</param>
    public bool? Holds(string region, long id)
    {
        if (region.Split(':', 4) is ["group", _, _, var run] && run.Split(" .. ") is [var from, var before])
        {
            var (start, end) = (from == "" ? 0 : Side(from, id), before == "" ? -1 : Side(before, id));
            return start is null || end is null ? null : start >= 0 && end < 0;
        }

        // The cells of a coalesced layout are lists of the scheme's own.
        var isUnion = region.StartsWith("union", StringComparison.Ordinal) || region.Contains('|');
        return isUnion || Side(region.Split(':', 2)[1], id) is not { } side ? null : side == 0;
    }

    /// <summary>Spark's hash of a long, which is Murmur3 with the seed 42.</summary>
    private static int Hash(long value)
    {
        var hash = 42u;
        foreach (var half in new[] { (uint)value, (uint)(value >> 32) })
        {
            hash ^= BitOperations.RotateLeft(half * 0xcc9e2d51, 15) * 0x1b873593;
            hash = (BitOperations.RotateLeft(hash, 13) * 5) + 0xe6546b64;
        }

        hash ^= sizeof(long);
        hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
        hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
        return (int)(hash ^ (hash >> 16));
    }

    /// <summary>Buckets are the leaves of a tree that divides by the modulus's prime factors, largest first.</summary>
    private static int SideOfBucket(string cell, long hash)
    {
        var numbers = cell.Split('/').Select(text => long.Parse(text, CultureInfo.InvariantCulture)).ToArray();
        var (remainder, modulus) = (numbers[0], numbers[1]);
        var side = 0;
        for (var factor = 2; modulus > 1; factor++)
        {
            for (; modulus % factor == 0; modulus /= factor)
            {
                var ofRow = ((hash % modulus) + modulus) % modulus;
                var here = ofRow.CompareTo(remainder % modulus);
                side = here == 0 ? side : here;
            }
        }

        return side;
    }

    private static int SideOfRange(string cell, string key)
    {
        var ends = cell.Split('~');
        if (ends[0] != "" && string.CompareOrdinal(key, ends[0]) <= 0)
        {
            return -1;
        }

        return ends[1] != "" && string.CompareOrdinal(key, ends[1]) > 0 ? 1 : 0;
    }

    private static string Hex(long value) => (value ^ long.MinValue).ToString("x16", CultureInfo.InvariantCulture);

    private static string Encode(object value) =>
        value is long number
            ? $"01{Hex(number)}"
            : $"01{Convert.ToHexStringLower(Encoding.UTF8.GetBytes((string)value))}00";

    /// <summary>Below zero if the row lies before the cell, zero if in it, and above zero if after it.</summary>
    private int? Side(string cell, long id)
    {
        if (layout.ThenBy is null)
        {
            return Side(layout.By, cell, id);
        }

        var levels = cell.Split(';', 2);
        var outer = Side(layout.By, levels[0], id);
        return outer == 0 ? Side(layout.ThenBy, levels[1], id) : outer;
    }

    private int? Side(string scheme, string cell, long id)
    {
        var parts = scheme.Split(':');
        return parts[0] switch
        {
            "hash" => SideOfBucket(cell, Hash((long)Key().Single())),
            "range" when Key().All(value => value is long or string) => SideOfRange(cell, EncodedKey()),
            "value" => string.CompareOrdinal(EncodedKey(), cell),
            "day" => string.CompareOrdinal(Hex(LocalMidnight(id)), cell),
            _ => null,
        };

        IEnumerable<object> Key() => parts[1].Split(',').Select(name => TaggedRows.Row(id)[Columns.IndexOf(name)]);

        string EncodedKey() => string.Concat(Key().Select(Encode));
    }

    /// <summary>The start of the row's day, in seconds since 1970 by the clocks of the table's zone.</summary>
    private long LocalMidnight(long id)
    {
        // The rows span one change of New York's clocks, so its rule is written out. No other zone is used.
        var time = RowShape.TimeOf(id).UtcDateTime;
        var behindNewYork = time < new DateTime(2024, 3, 10, 7, 0, 0, DateTimeKind.Utc) ? 5 : 4;
        var local = time.AddHours(layout.Zone == "America/New_York" ? -behindNewYork : 0);
        return (long)(local.Date - DateTime.UnixEpoch).TotalSeconds;
    }
}
