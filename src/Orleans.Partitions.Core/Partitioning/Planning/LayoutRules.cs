using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Which layout options make sense, and what those that are left out mean.</summary>
internal static class LayoutRules
{
    /// <summary>Checks the options, which have their <see cref="WithDefaults">defaults</see>, and makes their scheme.</summary>
    public static Scheme SchemeOf(LayoutOptions options, Schema schema)
    {
        var kind = SchemeCatalog.KindOf(options);
        Refuse(
            options.Count is < 1 or > Limits.Partitions,
            $"The count must be from 1 to {Units.Count(Limits.Partitions)}, not {Units.Count(options.Count ?? 0)}."
        );
        Refuse(
            options.Bounds is not null && !kind.TakesBounds,
            $"Bounds belong to the range scheme, not to {kind.Name}. Leave them out, or partition by range."
        );
        Refuse(
            options.Bounds is not null && options.Count is not null,
            "Bounds already set the number of partitions. Give bounds or a count, not both."
        );
        Refuse(
            options.Bounds?.Count >= Limits.Partitions,
            $"The bounds make more than the limit of {Units.Count(Limits.Partitions)} partitions. Give fewer."
        );
        Refuse(
            options.Box is not null && !kind.TakesBox,
            $"A box belongs to the octree scheme, not to {kind.Name}. Leave it out."
        );
        if (options.Band is { } band)
        {
            CheckSides(band.MinBytes, band.MaxBytes, "size", Units.Size);
            CheckSides(band.MinRows, band.MaxRows, "number of rows", Units.Count);
        }

        var scheme = SchemeCatalog.Create(options, schema);
        Refuse(
            options.Coordinates is not null && scheme.Coordinates is null,
            $"Coordinates belong to the spatial schemes, not to {scheme.Text}. Leave them out."
        );
        return scheme;
    }

    public static LayoutOptions WithDefaults(LayoutOptions options) =>
        options with
        {
            Band =
                options.Band is { } band && band != new SizeBand() ? band
                : options is { Count: null, Bounds: null } ? SizeBand.Default
                : null,
        };

    /// <summary>The options of a repartition, completed from the table's. A count, bounds or band replaces all three.</summary>
    public static LayoutOptions Changed(Manifest table, LayoutOptions change)
    {
        var (layout, old) = (table.Layout, table.Layout.Options);
        var isSameScheme = change.By is null || layout.IsBy(change);
        var options = isSameScheme
            ? change with
            {
                By = old.By,
                Box = change.Box ?? old.Box,
                Coordinates = change.Coordinates ?? old.Coordinates,
            }
            : change;

        // Under value, label and custom the keys decide how many cells there are.
        var choosesCount = !SchemeCatalog.KindOf(options).KeysDecideCount;
        if (change is { Count: null, Bounds: null, Band: null })
        {
            var count = Math.Max(1, layout.IsProvisional ? old.Count ?? 1 : table.Partitions.Count);
            options =
                isSameScheme && !layout.Scheme.IsCoalesced
                    ? options with
                    {
                        Count = old.Count,
                        Bounds = old.Bounds,
                        Band = old.Band,
                    }
                    : options with
                    {
                        Band = old.Band,
                        Count = choosesCount && old.Band is null ? count : null,
                    };
        }

        return WithDefaults(
            isSameScheme && !choosesCount ? options with { Count = options.Count ?? old.Count } : options
        );
    }

    /// <summary>Whether planning reads the rows. A band in rows needs none of them where it only cuts pieces.</summary>
    public static bool ReadsRows(LayoutOptions options) =>
        SchemeCatalog.KindOf(options).PlansFromRows(options)
        || (options.Band is { } band && (Capacity.NeedsBytes(band) || SchemeCatalog.KindOf(options).BandShapesCells));

    /// <summary>Refuses a band that would cut that many rows into too many partitions.</summary>
    public static void RequireRoom(Capacity? capacity, long rows) =>
        RequireWithinLimit(capacity?.MaxRows is { } most ? (rows - 1) / most + 1 : 0);

    public static void RequireWithinLimit(long partitions) =>
        Refuse(
            partitions > Limits.Partitions,
            $"These options would make about {Units.Count(partitions)} partitions, and the limit is {Units.Count(Limits.Partitions)}. Raise the band's maximum."
        );

    private static void CheckSides(long? min, long? max, string what, Func<long, string> format)
    {
        Refuse(max < 1, $"The maximum {what} must be above zero.");
        Refuse(min < 0, $"The minimum {what} cannot be negative.");
        Refuse(
            min > max,
            $"The minimum {what}, {format(min ?? 0)}, is above the maximum, {format(max ?? 0)}. Swap them, or leave one out."
        );
    }

    private static void Refuse(bool condition, string message)
    {
        if (condition)
        {
            throw new InvalidOptionException(message);
        }
    }
}
