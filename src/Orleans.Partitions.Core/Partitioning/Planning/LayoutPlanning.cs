using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Coalesced;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Plans whole layouts, so that a load writes each row once and a repartition moves it once.</summary>
internal static class LayoutPlanning
{
    /// <summary>The checks that need no pass over the rows.</summary>
    public static void Validate(LayoutOptions options, Schema schema) =>
        LayoutRules.SchemeOf(LayoutRules.WithDefaults(options), schema);

    /// <summary>Whether planning a first load reads the rows.</summary>
    public static bool NeedsReplay(LayoutOptions options) => LayoutRules.ReadsRows(LayoutRules.WithDefaults(options));

    /// <summary>Plans a new table. There may be no rows, and <paramref name="sizeOf"/> is called only for a band in bytes.</summary>
    public static Task<Routing> FirstLoadAsync(
        LayoutOptions options,
        RowSource rows,
        SizeOf sizeOf,
        Partitioners partitioners,
        CancellationToken cancellationToken
    ) => new LayoutDraft(1, LayoutRules.WithDefaults(options), rows, partitioners).PlanAsync(sizeOf, cancellationToken);

    /// <summary>Plans a load into a table that exists. Where no row stays, the layout is planned afresh as a new generation.</summary>
    public static async Task<Routing> LaterLoadAsync(
        Manifest table,
        bool overwrite,
        RowSource rows,
        SizeOf sizeOf,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var layout = table.Layout;
        if (
            (overwrite || table.Rows == 0)
            && rows.IsReplayable
            && NeedsReplay(layout.Options)
            && !layout.Scheme.IsCoalesced
        )
        {
            return await new LayoutDraft(layout.Generation + 1, layout.Options, rows, partitioners).PlanAsync(
                sizeOf,
                cancellationToken
            );
        }

        await layout.Scheme.Routing.RefuseEarlyAsync(new KeySource(rows, layout.Scheme.Columns), cancellationToken);

        var routing = new Routing(layout)
        {
            Position = new WritePosition(overwrite ? 0 : table.Rows - table.PendingRows, rows.EstimatedRows),
        };
        if (layout.Band is not { } band)
        {
            return routing;
        }

        // The table's own files tell what a row weighs, but small ones overstate it. That matters only if it cuts the load.
        var pieceRows = Capacity.Of(band, table.Rows, table.Bytes).PieceRows(rows.EstimatedRows);
        return pieceRows != band.MaxRows && rows.IsReplayable && await sizeOf(rows) is var estimate
            ? routing with
            {
                PieceRows = Capacity.Of(band, estimate).PieceRows(estimate.Rows),
            }
            : routing with
            {
                PieceRows = pieceRows,
            };
    }

    /// <summary>
    /// The layout that a repartition records. The generation is kept wherever the old cells still mean something, so
    /// that files stay in place or move only to their own successors.
    /// </summary>
    public static async Task<Layout> RepartitionAsync(
        Manifest table,
        LayoutOptions change,
        RowSource tableRows,
        SizeOf measure,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var old = table.Layout;
        var options = LayoutRules.Changed(table, change);
        var scheme = LayoutRules.SchemeOf(options, tableRows.Schema);
        var isSameScheme =
            old.IsBy(options)
            && !old.Scheme.IsCoalesced
            && scheme.Coordinates == old.Scheme.Coordinates
            && (options.Box ?? []).SequenceEqual(old.Options.Box ?? []);
        var isSameStart =
            options.Count == old.Options.Count && (options.Bounds ?? []).SequenceEqual(old.Options.Bounds ?? []);
        if (
            isSameScheme
            && isSameStart
            && options.Band == old.Band
            && table.PendingSets.Any(set => !set.Files[0].Region.IsRoot)
        )
        {
            // The same repartition is under way.
            return old;
        }

        if (
            isSameScheme
            && change is { Count: null, Bounds: null, Band: not null }
            && (scheme.IsDivisible || isSameStart)
        )
        {
            LayoutRules.RequireRoom(Capacity.Of(options.Band!, table.Rows, table.Bytes), table.Rows);
            return options.Band == old.Band && isSameStart ? old : WithBand(old, options);
        }

        // The files tell the size of the table as it lies, so only a sample of a new cell is measured.
        SizeOf sizeOf = rows =>
            rows == tableRows ? Task.FromResult(Capacity.Measured(table.Rows, table.Bytes)) : measure(rows);
        var planned = (
            await new LayoutDraft(old.Generation + 1, options, tableRows, partitioners).PlanAsync(
                sizeOf,
                cancellationToken
            )
        ).Layout;
        await RequireRoutableAsync(planned, tableRows, partitioners, cancellationToken);
        var keepsCells =
            isSameScheme
            && planned.Scheme.Settings == old.Scheme.Settings
            && planned.Scheme.HasImplicitCells == old.Scheme.HasImplicitCells
            && (
                planned.Cells.SequenceEqual(old.Cells)
                || (options.Count is { } count && scheme.Splitter?.Refines(count, old.Cells) == true)
            );
        return keepsCells
            ? new Layout(old.Generation, planned.Scheme, planned.Options, planned.Notes, planned.IsProvisional)
            : planned;
    }

    /// <summary>A fixed layout of at most that many partitions, each a run of the present ones, grouped as Spark groups them.</summary>
    /// <remarks>Implicit cells that only pending rows would make are not counted, so drain those first.</remarks>
    public static Layout Coalesce(Manifest table, int count)
    {
        if (count < 1)
        {
            throw new InvalidOptionException($"The count must be at least 1, not {Units.Count(count)}.");
        }

        var (old, cells) = (table.Layout, table.Cells.ToList());
        var options = old.Options with { Band = null };
        if (count >= cells.Count)
        {
            return new Layout(old.Generation, old.Scheme, options, KeepPieces(table, cells, count - cells.Count));
        }

        var scheme = old.Scheme.IsCoalesced ? old.Scheme : CoalescedScheme.Over(old.Scheme, old.Cells);
        return new Layout(
            old.Generation,
            scheme,
            options,
            scheme.Unions!.Join(Groups(cells, count)).Select(cell => KeyValuePair.Create(cell, CellNote.None))
        );
    }

    // What was too large under the old band says nothing about the new one.
    private static Layout WithBand(Layout old, LayoutOptions options) =>
        new(
            old.Generation,
            old.Scheme,
            options,
            old.Notes.Select(cell =>
                KeyValuePair.Create(cell.Key, cell.Value with { RefusedMerges = null, Breaks = null })
            ),
            old.IsProvisional
        );

    // A row that the new scheme refuses could never leave its old region, so it must be found before the change is recorded.
    private static async Task RequireRoutableAsync(
        Layout layout,
        RowSource rows,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var scheme = layout.Scheme;
        if (scheme.Columns.Count > 0 && (!scheme.RoutesAnyKey || scheme.HasImplicitCells))
        {
            var (router, firstRow) = (new Routing(layout).CreateRouter(partitioners), 0L);
            await new KeySource(rows, scheme.Columns).ForEachAsync(
                (keys, count) =>
                {
                    router.Route(keys, count, firstRow, new int[count]);
                    firstRow += count;
                },
                cancellationToken
            );
        }
    }

    private static List<List<T>> Groups<T>(List<T> items, int count) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(group =>
                    items[(int)((long)group * items.Count / count)..(int)((group + 1L) * items.Count / count)]
                ),
        ];

    // Every cell stays a partition, and the spare ones go to pieces, spread evenly over the places where one starts.
    private static Dictionary<string, CellNote> KeepPieces(Manifest table, List<string> cells, int spare)
    {
        var notes = table.Layout.Cells.ToDictionary(cell => cell, _ => CellNote.None);
        var starts = cells.SelectMany(cell => table.PiecesOf(cell).Skip(1).Select(piece => piece[0])).ToList();
        var kept = Groups([.. Enumerable.Range(-1, starts.Count + 1)], Math.Min(spare, starts.Count) + 1)
            .Skip(1)
            .Select(group => starts[group[0]]);
        foreach (var files in kept.GroupBy(file => file.Region.Cell))
        {
            notes[files.Key] = table.Layout.NoteOf(files.Key) with
            {
                RefusedMerges = null,
                Breaks = [.. files.Select(FileOrder.Stem)],
            };
        }

        return notes;
    }
}
