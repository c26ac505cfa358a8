using System.Text.RegularExpressions;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Time;

/// <summary>A key of an aggregate or an export that is a column's time bucket, such as <c>day(placed)</c>.</summary>
/// <param name="Column">The position of the date or timestamp column.</param>
/// <param name="Buckets">How its values are divided.</param>
/// <param name="Name">What the key is called in the result, such as <c>placed_day</c>. No column has that name.</param>
internal sealed partial record TimeKey(int Column, TimeBuckets Buckets, string Name)
{
    /// <summary>The key as a column that holds the start of each row's bucket.</summary>
    public Field Field => DeltaTypes.Field(Name, Buckets.StartType);

    /// <summary>Reads a list of keys. An item that names a plain column gives null.</summary>
    /// <param name="texts">The keys as the user wrote them.</param>
    /// <param name="schema">The table's columns.</param>
    /// <param name="zone">The zone that the user named, if any.</param>
    /// <param name="tableZone">The zone of the table's own buckets, which is the default. Null stands for UTC.</param>
    public static TimeKey?[] ParseAll(IEnumerable<string> texts, Schema schema, string? zone, ZoneRules? tableZone)
    {
        var rules = zone is null ? tableZone ?? ZoneRules.Utc : Zones.RulesOf(zone);
        TimeKey?[] keys = [.. texts.Select(text => TryParse(text, schema, rules))];
        var types = keys.OfType<TimeKey>().Select(key => schema.GetFieldByIndex(key.Column).DataType);
        return Zones.IsUtc(zone) || types.Any(TimeBuckets.HoldsInstants)
            ? keys
            : throw new InvalidOptionException(
                "A zone applies to a key such as day(COLUMN) over a column of type timestamp, and there is none. "
                    + "Dates and times without a zone are local already. Leave the zone out."
            );
    }

    /// <summary>
    /// Reads <c>day(placed)</c> or <c>day:placed</c>. Null for any other text, and for a column's own name.
    /// </summary>
    public static TimeKey? TryParse(string text, Schema schema, ZoneRules zone)
    {
        if (schema.Find(text) >= 0 || Syntax().Match(text) is not { Success: true } match)
        {
            return null;
        }

        var written = match.Groups["column"].Value;
        var column = schema.Require(schema.Find(written) < 0 && CommaList.Split(written) is [var one] ? one : written);
        var field = schema.GetFieldByIndex(column);
        var unit = match.Groups["unit"].Value.ToLowerInvariant();
        var name = $"{field.Name}_{unit}";
        while (schema.Find(name) >= 0)
        {
            name += "_2";
        }

        return new TimeKey(column, new TimeBuckets(Enum.Parse<BucketUnit>(unit, ignoreCase: true), field, zone), name);
    }

    /// <summary>The values of <see cref="Field"/> for a batch's rows.</summary>
    public IArrowArray Evaluate(RecordBatch batch)
    {
        using var scratch = new Arena();
        var buckets = scratch.Rent(batch.Length * sizeof(long)).As<long>();
        Buckets.Assign(batch.Column(Column).Data, buckets);
        return Buckets.Starts(buckets);
    }

    [GeneratedRegex(
        @"^(?<unit> hour|day|month|year ) ( \s* \( (?<column> .+ ) \) | : (?<column> .+ ) )$",
        RegexOptions.IgnoreCase
            | RegexOptions.CultureInvariant
            | RegexOptions.IgnorePatternWhitespace
            | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Syntax();
}
