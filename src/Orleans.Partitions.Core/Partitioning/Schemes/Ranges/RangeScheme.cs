using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Ranges;

/// <summary>Ranges of keys in Spark SQL's order. A cell holds the keys above its low bound and up to its high one, both encoded keys in hex.</summary>
internal sealed class RangeScheme(SchemeSpec spec) : IntervalScheme(spec.Name, spec.Schema, spec.KeyColumns())
{
    // Ends a bound on the first of several columns. It sorts after any hex, as the bound does after any key that starts with it.
    private const char AnyRest = 'z';

    public override bool RoutesAnyKey => true;

    public override bool IsOrdered => true;

    public override string Describe(string cell)
    {
        var (low, high) = (Low(cell).ToString(), High(cell).ToString());
        return (low, high) switch
        {
            ("", "") => "all keys",
            ("", _) => $"{Names(high)} <= {Literals(high)}",
            (_, "") => $"{Names(low)} > {Literals(low)}",
            _ when Names(low) == Names(high) => $"{Literals(low)} < {Names(high)} <= {Literals(high)}",
            _ => $"{Names(low)} > {Literals(low)} and {Names(high)} <= {Literals(high)}",
        };

        string Names(string bound) => bound[^1] == AnyRest ? KeyNames[0] : KeyWords.Tuple(KeyNames);
        string Literals(string bound) => KeyWords.Tuple([.. Decode(bound).Select(KeyWords.Literal)]);
    }

    public override async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        if (spec.Options.Bounds is { } bounds)
        {
            return new CellPlan(this, [.. Cut(Everything, ParseBounds(bounds)).Select(cell => new PlannedCell(cell))]);
        }

        // A source that is not counted yet is not read just for that: the survey counts it.
        var mayFit = request.MaxRows is not { } most || request.Keys.CheapCount <= most;
        return new CellPlan(
            this,
            request.Count is null or 1 && mayFit
                ? [new PlannedCell(Everything)]
                : await DivideAsync(Everything, request.Keys, request.Count ?? 1, request.MaxRows, cancellationToken)
        );
    }

    public override Task<IReadOnlyList<PlannedCell>> SplitAsync(
        string cell,
        int cellCount,
        KeySource keys,
        long maxRows,
        CancellationToken cancellationToken
    ) => DivideAsync(cell, keys, 1, maxRows, cancellationToken);

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new RangeRouter(cells);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        using var encoded = KeyEncoder.Encode(keys);
        var positions = new int[rows];
        new BoundSearch([Bytes(Low(cell)), High(cell).IsEmpty ? [0x02] : Bytes(High(cell))]).Find(encoded, positions);
        return !positions.AsSpan().ContainsAnyExcept(1);
    }

    public override (IArrowArray? Low, IArrowArray? High) FirstKeyBounds(string cell) =>
        (FirstValue(Low(cell)), FirstValue(High(cell)));

    private static byte[] Bytes(ReadOnlySpan<char> bound) =>
        bound is [.. var first, AnyRest] ? [.. Convert.FromHexString(first), 0xFF] : Convert.FromHexString(bound);

    private static async Task<IReadOnlyList<PlannedCell>> DivideAsync(
        string cell,
        KeySource keys,
        int count,
        long? maxRows,
        CancellationToken cancellationToken
    )
    {
        var ranges = await RangeSurvey.CutAsync(keys, count, maxRows, cancellationToken);
        return ranges.Count == 0
            ? [new PlannedCell(cell, 0)]
            :
            [
                .. Cut(cell, ranges.SkipLast(1).Select(range => Convert.ToHexStringLower(range.Last)))
                    .Zip(ranges, (part, range) =>
                        new PlannedCell(part, range.Rows, range.IsOneKey && range.Rows > maxRows)
                    ),
            ];
    }

    private IArrowArray[] Decode(string bound) =>
        bound[^1] == AnyRest ? KeyWords.Decode([KeyTypes[0]], bound[..^1]) : KeyWords.Decode(KeyTypes, bound);

    private IArrowArray? FirstValue(ReadOnlySpan<char> bound) =>
        !bound.IsEmpty && Decode(bound.ToString())[0] is { NullCount: 0 } value ? value : null;

    private List<string> ParseBounds(IReadOnlyList<string> values)
    {
        var bounds = new List<string>();
        foreach (var value in values)
        {
            using var key = KeyEncoder.Encode([Values.Parse(value, KeyTypes[0])]);
            bounds.Add(Convert.ToHexStringLower(key[0]) + (Columns.Count > 1 ? AnyRest : ""));
            if (bounds is [.., var previous, var bound] && string.CompareOrdinal(previous, bound) >= 0)
            {
                throw new InvalidOptionException(
                    $"The bounds must rise, but '{value}' follows '{values[bounds.Count - 2]}'. Sort them, and give each once."
                );
            }
        }

        return bounds;
    }

    private sealed class RangeRouter(IReadOnlyList<string> cells) : CellRouter(cells)
    {
        private readonly BoundSearch _search = new([.. cells.SkipLast(1).Select(cell => Bytes(High(cell)))]);

        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots)
        {
            using var batch = new DistinctKeys(keys);
            _search.Find(batch.Keys, slots);
            batch.Spread(slots);
        }
    }
}
