using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>Spells and reads the bounds of range cells. A bound is an encoded key in hex.</summary>
internal sealed class RangeBounds(SchemeKey key)
{
    /// <summary>
    /// Ends a bound that gives only the first of several columns. It sorts after any hex digit, just as the bound sorts
    /// after any key that starts with it.
    /// </summary>
    private const char AnyRest = 'z';

    /// <summary>The bound as bytes that compare with encoded keys.</summary>
    public static byte[] ToBytes(ReadOnlySpan<char> bound) =>
        bound is [.. var first, AnyRest] ? [.. Convert.FromHexString(first), 0xFF] : Convert.FromHexString(bound);

    /// <summary>Spells the bounds that a user gave as values of the first key column.</summary>
    public List<string> Parse(IReadOnlyList<string> values)
    {
        var bounds = new List<string>();
        foreach (var value in values)
        {
            using var encoded = KeyEncoder.Encode([ScalarText.Parse(value, key.Types[0])]);
            var bound = Convert.ToHexStringLower(encoded[0]) + (key.Columns.Count > 1 ? AnyRest : "");
            if (bounds.Count > 0 && string.CompareOrdinal(bounds[^1], bound) >= 0)
            {
                throw new InvalidOptionException(
                    $"The bounds must rise, but '{value}' follows '{values[bounds.Count - 1]}'. "
                        + "Sort them, and give each once."
                );
            }

            bounds.Add(bound);
        }

        return bounds;
    }

    public (IArrowArray? Low, IArrowArray? High) FirstKeyBounds(string cell) =>
        (FirstValue(IntervalCells.Low(cell)), FirstValue(IntervalCells.High(cell)));

    public string Describe(string cell)
    {
        var low = IntervalCells.Low(cell).ToString();
        var high = IntervalCells.High(cell).ToString();
        return (low, high) switch
        {
            ("", "") => "all keys",
            ("", _) => $"{Names(high)} <= {Literals(high)}",
            (_, "") => $"{Names(low)} > {Literals(low)}",
            _ when Names(low) == Names(high) => $"{Literals(low)} < {Names(high)} <= {Literals(high)}",
            _ => $"{Names(low)} > {Literals(low)} and {Names(high)} <= {Literals(high)}",
        };
    }

    private string Names(string bound) => bound[^1] == AnyRest ? key.Names[0] : KeyText.Tuple(key.Names);

    private string Literals(string bound) => KeyText.Tuple([.. Decode(bound).Select(KeyText.Literal)]);

    private IArrowArray[] Decode(string bound) =>
        bound[^1] == AnyRest ? KeyText.Decode([key.Types[0]], bound[..^1]) : KeyText.Decode(key.Types, bound);

    private IArrowArray? FirstValue(ReadOnlySpan<char> bound) =>
        !bound.IsEmpty && Decode(bound.ToString())[0] is { NullCount: 0 } value ? value : null;
}
