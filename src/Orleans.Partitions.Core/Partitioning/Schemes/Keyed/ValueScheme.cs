using System.Collections.Immutable;
using Apache.Arrow;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>A cell for each distinct key. A cell's text is its encoded key in hex.</summary>
internal static class ValueScheme
{
    public static Scheme Create(SchemeSpec spec)
    {
        var key = spec.Key();
        if (spec.Options.Count is { } count)
        {
            throw new InvalidOptionException(
                "The value scheme makes a partition for each key, so it takes no count. "
                    + $"For {Units.Count(count, "partition")}, use hash:{spec.Arguments}."
            );
        }

        var routing = new ValueRouting(key);
        return new Scheme(spec.Name, key)
        {
            RoutesAnyKey = true,
            HasCellPerKey = true,
            Routing = routing,
            PlanAsync = (request, cancellationToken) => PlanAsync(routing, request, cancellationToken),
            Cells = new ValueCells { AreImplicit = true },
            KeyBounds = cell => BoundsOf(cell, key),
            Describe = cell => string.Join(", ", key.Names.Zip(KeyText.Decode(key.Types, cell), DescribeValue)),
            Advice = new SchemeAdvice { ForTinyPartitions = $"Use hash:{key.Text}, which puts many keys in each." },
        };
    }

    private static async Task<CellPlan> PlanAsync(
        ValueRouting routing,
        CellRequest request,
        CancellationToken cancellationToken
    )
    {
        await routing.RefuseEarlyAsync(request.Keys, cancellationToken);
        return new CellPlan([]);
    }

    private static (IArrowArray? Low, IArrowArray? High) BoundsOf(string cell, SchemeKey key) =>
        KeyText.Decode(key.Types, cell)[0] is { NullCount: 0 } value ? (value, value) : (null, null);

    private static string DescribeValue(string column, IArrowArray value) =>
        value.IsNull(0) ? $"{column} is null" : $"{column} = {KeyText.Literal(value)}";

    private sealed class ValueCells : CellSpace
    {
        public override int Compare(string? x, string? y) => string.CompareOrdinal(x, y);

        public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells) => [cell];
    }
}
