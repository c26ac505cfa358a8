using Orleans.Partitions.Core.Partitioning.Time;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Timed;

/// <summary>
/// A cell for each hour, day, month or year that has rows. The scheme's settings are the rules that its zone had when
/// the layout was planned, so a cell keeps its meaning when the zone's rules change.
/// </summary>
internal static class TimeScheme
{
    public static Scheme Create(SchemeSpec spec)
    {
        var key = KeyOf(spec);
        var zone = spec.Settings is { } stored ? ZoneRules.Parse(stored) : Zones.RulesOf(spec.Options.Zone);
        var unit = Enum.Parse<BucketUnit>(spec.Name, ignoreCase: true);
        var buckets = new TimeBuckets(unit, key.Schema.GetFieldByIndex(key.Columns[0]), zone);
        var routing = new TimeRouting(key, buckets);
        return new Scheme(spec.Name, key)
        {
            Settings = buckets.Zone.IsUtc ? null : buckets.Zone.Text,
            ComparableSettings = buckets.Zone.IsUtc ? null : buckets.Zone.Fingerprint,
            RoutesAnyKey = true,
            Routing = routing,
            PlanAsync = PlanAsync,
            Cells = new TimeCells(),
            KeyBounds = cell => buckets.BoundsOf(TimeCells.BucketOf(cell)),
            InterleavesWithNext = cell => buckets.InterleavesWithNext(TimeCells.BucketOf(cell)),
            Time = new TimeLevel(key.Columns[0], buckets, TimeCells.BucketOf),
            Describe = cell => Describe(key.Names[0], buckets, TimeCells.BucketOf(cell)),
            Advice = new SchemeAdvice { ForTinyPartitions = AdviceForTinyPartitions(key, buckets.Unit) },
        };

        async Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
        {
            await routing.RefuseEarlyAsync(request.Keys, cancellationToken);
            return new CellPlan([]);
        }
    }

    /// <summary>The name of the scheme whose buckets have this length.</summary>
    public static string NameOf(BucketUnit unit) => unit.ToString().ToLowerInvariant();

    private static SchemeKey KeyOf(SchemeSpec spec)
    {
        var key = spec.Key();
        if (key.Columns.Count > 1)
        {
            throw new InvalidOptionException(
                $"The {spec.Name} scheme takes one column. To divide each {spec.Name} by others, "
                    + $"add --then-by hash:{CommaList.Join([.. key.Names.Skip(1)])}."
            );
        }

        if (spec.Options.Count is { } count)
        {
            throw new InvalidOptionException(
                $"The {spec.Name} scheme makes a partition for each {spec.Name}, so it takes no count. "
                    + $"For {Units.Count(count, "partition")} in each, add --then-by hash:COLUMN or round-robin."
            );
        }

        return key;
    }

    private static string Describe(string column, TimeBuckets buckets, long bucket) =>
        bucket == TimeBuckets.Null ? $"{column} is null" : $"{column} in {buckets.Label(bucket)}";

    private static string AdviceForTinyPartitions(SchemeKey key, BucketUnit unit) =>
        unit == BucketUnit.Year
            ? $"Use range:{key.Text}, which follows the rows."
            : $"Use {NameOf(unit + 1)}:{key.Text}, or range:{key.Text}, which follows the rows.";
}
