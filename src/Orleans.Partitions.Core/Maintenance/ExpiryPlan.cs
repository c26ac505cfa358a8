using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>
/// The files whose rows have all expired, found from the log alone. A file counts only if its statistics or its region
/// prove that it has no null and no young row. Dates, and timestamps with no zone, are taken to be in UTC.
/// </summary>
/// <param name="Files">The files that may leave now.</param>
/// <param name="NextDue">When the first of the other files may leave. Null if none ever may.</param>
internal sealed record ExpiryPlan(IReadOnlyList<DataFile> Files, DateTimeOffset? NextDue)
{
    public static ExpiryPlan Create(ExpiryRule rule, Manifest table, DateTimeOffset now)
    {
        var schema = table.Layout.Scheme.Schema;
        if (rule.PositionIn(schema) is not { } column)
        {
            return new ExpiryPlan([], NextDue: null);
        }

        var onlyColumn = schema.Project([column]);
        var type = schema.GetFieldByIndex(column).DataType;
        var expired = new List<DataFile>();
        var nextDue = (Int128)DateTimeOffset.MaxValue.UtcTicks;
        foreach (var file in table.Files)
        {
            if (NewestValue(file, FileStatistics.Of(file, onlyColumn)[0], column, table.Layout) is not { } newest)
            {
                continue;
            }

            var due = TicksAtEndOf(newest, type) + rule.Age.Ticks;
            if (due <= now.UtcTicks)
            {
                expired.Add(file);
            }
            else
            {
                nextDue = Int128.Min(nextDue, due);
            }
        }

        var isAnyDue = nextDue < DateTimeOffset.MaxValue.UtcTicks;
        return new ExpiryPlan(expired, isAnyDue ? new DateTimeOffset((long)nextDue, TimeSpan.Zero) : null);
    }

    /// <summary>A value that none of the file's is above. Null if none is known, or the file may hold a null.</summary>
    private static long? NewestValue(DataFile file, ColumnStatistics statistics, int column, Layout layout)
    {
        if (statistics is { Nulls: 0, Max: long max })
        {
            return max;
        }

        // Nulls sort first, so a cell that starts at a value holds none.
        var region = layout.BoundsOf(file.Region, column);
        var hasNoNull = statistics.Nulls is { } nulls ? nulls == 0 : region.Min is not null;
        return hasNoNull ? (statistics.Max ?? region.Max) as long? : null;
    }

    /// <summary>When the day or the microsecond is over. It may lie outside the years of .NET's calendar.</summary>
    private static Int128 TicksAtEndOf(long value, IArrowType type)
    {
        var unit = type is Date32Type ? TimeSpan.TicksPerDay : TimeSpan.TicksPerMicrosecond;
        return DateTimeOffset.UnixEpoch.UtcTicks + (((Int128)value + 1) * unit);
    }
}
