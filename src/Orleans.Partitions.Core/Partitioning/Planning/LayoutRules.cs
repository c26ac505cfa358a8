using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Time;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Which layout options make sense, and what those that are left out mean.</summary>
internal static class LayoutRules
{
    /// <summary>Checks options that have been through <see cref="WithDefaults"/>, and makes their scheme.</summary>
    public static Scheme SchemeOf(LayoutOptions options, Schema schema)
    {
        var kind = SchemeCatalog.InnermostKindOf(options);
        RefuseIf(
            options.Count is < 1 or > Limits.Partitions,
            $"The count must be from 1 to {Units.Count(Limits.Partitions)}, not {Units.Count(options.Count ?? 0)}."
        );
        RefuseIf(
            options.Bounds is not null && !kind.TakesBounds,
            $"Bounds belong to the range scheme, not to {kind.Name}. Leave them out, or partition by range."
        );
        RefuseIf(
            options.Bounds is not null && options.Count is not null,
            "Bounds already set the number of partitions. Give bounds or a count, not both."
        );
        RefuseIf(
            options.Bounds?.Count >= Limits.Partitions,
            $"The bounds make more than the limit of {Units.Count(Limits.Partitions)} partitions. Give fewer."
        );
        RefuseIf(
            options.Box is not null && !kind.TakesBox,
            $"A box belongs to the octree scheme, not to {kind.Name}. Leave it out."
        );
        if (options.Band is { } band)
        {
            CheckSides(band.MinBytes, band.MaxBytes, "size", Units.Size);
            CheckSides(band.MinRows, band.MaxRows, "number of rows", Units.Count);
        }

        _ = SortOrder.Bind(options.SortBy, schema);
        var scheme = SchemeCatalog.Create(options, schema);
        RefuseIf(
            options.Coordinates is not null && scheme.Coordinates is null,
            $"Coordinates belong to the spatial schemes, not to {scheme.Innermost.Text}. Leave them out."
        );
        RefuseIf(
            options.Zone is not null && !SchemeCatalog.KindOf(options).HasTimeBuckets,
            $"A zone belongs to the hour, day, month and year schemes, not to {scheme.Name}. Leave it out."
        );
        RefuseIf(
            !Zones.IsUtc(options.Zone) && !TakesZone(options, schema),
            $"The column of {options.By} holds dates or times without a zone, which are local already. "
                + "Leave the zone out. If they are instants, load the column as a timestamp with --schema."
        );
        return scheme;
    }

    /// <summary>Whether the options name time buckets over instants, to which a zone makes a difference.</summary>
    public static bool TakesZone(LayoutOptions options, Schema schema) =>
        SchemeCatalog.KindOf(options).HasTimeBuckets
        && TimeBuckets.HoldsInstants(SchemeCatalog.Create(new() { By = options.By }, schema).KeyTypes[0]);

    /// <summary>
    /// With no band, a count or bounds make a fixed layout. With none of the three, the band is the default.
    /// </summary>
    public static LayoutOptions WithDefaults(LayoutOptions options)
    {
        options = SchemeCatalog.IsNone(options.ThenBy) ? options with { ThenBy = null } : options;
        if (options.Band is { } band && band != new SizeBand())
        {
            return options;
        }

        var isFixed = options.Count is not null || options.Bounds is not null;
        return options with { Band = isFixed ? null : SizeBand.Default };
    }

    /// <summary>Whether planning reads the rows. A band in rows needs none of them where it only cuts pieces.</summary>
    public static bool ReadsRows(LayoutOptions options)
    {
        var kind = SchemeCatalog.InnermostKindOf(options);
        var bandNeedsRows = options.Band is { } band && (Capacity.NeedsBytes(band) || kind.BandShapesCells);
        return bandNeedsRows || kind.PlansFromRows(options);
    }

    /// <summary>Refuses a band that would cut that many rows into too many partitions.</summary>
    public static void RequireRoom(Capacity? capacity, long rows) =>
        RequireWithinLimit(capacity?.MaxRows is { } most ? (rows - 1) / most + 1 : 0);

    public static void RequireWithinLimit(long partitions) =>
        RefuseIf(
            partitions > Limits.Partitions,
            $"These options would make about {Units.Count(partitions)} partitions, "
                + $"and the limit is {Units.Count(Limits.Partitions)}. Raise the band's maximum."
        );

    /// <summary>
    /// Routes every row once on trial. A row that the new scheme refuses could never leave its old region, so it must
    /// be found before the change is recorded.
    /// </summary>
    public static async Task RequireRoutableAsync(
        Layout layout,
        RowSource tableRows,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        // Even a scheme that routes any key may find too many implicit cells.
        var scheme = layout.Scheme;
        if (scheme.Columns.Count == 0 || (scheme.RoutesAnyKey && !scheme.MakesNewCells))
        {
            return;
        }

        var router = new WriteRouting(layout).CreateRouter(partitioners);
        var firstRow = 0L;
        await new KeySource(tableRows, scheme.Columns).ForEachAsync(Route, cancellationToken);

        void Route(IReadOnlyList<IArrowArray> keys, int rows)
        {
            router.Route(keys, rows, firstRow, new int[rows]);
            firstRow += rows;
        }
    }

    private static void CheckSides(long? min, long? max, string what, Func<long, string> format)
    {
        RefuseIf(max < 1, $"The maximum {what} must be above zero.");
        RefuseIf(min < 0, $"The minimum {what} cannot be negative.");
        RefuseIf(
            min > max,
            $"The minimum {what}, {format(min ?? 0)}, is above the maximum, {format(max ?? 0)}. "
                + "Swap them, or leave one out."
        );
    }

    private static void RefuseIf(bool condition, string message)
    {
        if (condition)
        {
            throw new InvalidOptionException(message);
        }
    }
}
