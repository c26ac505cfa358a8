using Apache.Arrow;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Plans whole layouts, so that a load writes each row once and a repartition moves it once.</summary>
internal static class LayoutPlanning
{
    /// <summary>Makes the checks of the options that need no pass over the rows.</summary>
    public static void Validate(LayoutOptions options, Schema schema) =>
        LayoutRules.SchemeOf(LayoutRules.WithDefaults(options), schema);

    /// <summary>
    /// Whether planning a first load reads the rows, so that the load must be able to read them again.
    /// </summary>
    public static bool NeedsReplay(LayoutOptions options) => LayoutRules.ReadsRows(LayoutRules.WithDefaults(options));

    /// <summary>
    /// Plans a new table, which may have no rows. <paramref name="sizeOf"/> is called only for a band in bytes.
    /// </summary>
    public static Task<WriteRouting> FirstLoadAsync(
        LayoutOptions options,
        RowSource rows,
        SizeOf sizeOf,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var draft = new LayoutDraft(generation: 1, LayoutRules.WithDefaults(options), rows, partitioners);
        return draft.PlanAsync(sizeOf, cancellationToken);
    }

    /// <summary>
    /// Plans a load into a table that exists. If none of its rows stay, the layout is planned afresh from the new ones,
    /// as a new generation.
    /// </summary>
    public static async Task<WriteRouting> LaterLoadAsync(
        Manifest table,
        bool overwrite,
        RowSource rows,
        SizeOf sizeOf,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        var layout = table.Layout;
        var keepsNoRows = overwrite || table.Rows == 0;
        if (keepsNoRows && rows.IsReplayable && NeedsReplay(layout.Options) && !layout.Scheme.IsCoalesced)
        {
            var draft = new LayoutDraft(layout.Generation + 1, layout.Options, rows, partitioners);
            return await draft.PlanAsync(sizeOf, cancellationToken);
        }

        await layout.Scheme.Routing.RefuseEarlyAsync(new KeySource(rows, layout.Scheme.Columns), cancellationToken);

        // Rows in groups have had their turn in a round robin, though they have yet to reach their cells.
        var placedRows = overwrite ? 0 : table.Rows - table.PendingRows + table.Groups.Sum(set => set.Rows);
        return new WriteRouting(layout)
        {
            Position = new WritePosition(placedRows, rows.EstimatedRows),
            PieceRows = layout.Band is { } band ? await PieceRowsAsync(table, band, rows, sizeOf) : null,
        };
    }

    /// <inheritdoc cref="Repartitioning.PlanAsync"/>
    public static Task<Layout> RepartitionAsync(
        Manifest table,
        LayoutOptions change,
        RowSource tableRows,
        SizeOf measure,
        Partitioners partitioners,
        CancellationToken cancellationToken
    )
    {
        // Another writer may have given the table other partition columns, which then replace the old first level.
        var by = change.By ?? (table.Layout.IsBroken ? OuterLevel.SchemeOf(tableRows.Schema) : null);
        var within = OuterLevel.Around(change with { By = by }, tableRows.Schema);
        return new Repartitioning(table, within, tableRows, partitioners).PlanAsync(measure, cancellationToken);
    }

    /// <inheritdoc cref="Coalescing.Plan"/>
    public static Layout Coalesce(Manifest table, int count) => Coalescing.Plan(table, count);

    private static async Task<long?> PieceRowsAsync(Manifest table, SizeBand band, RowSource rows, SizeOf sizeOf)
    {
        // The table's own files tell what a row weighs, but small files overstate it. The input is measured only if
        // that weight would cut the load into pieces.
        var pieceRows = Capacity.Of(band, table.Rows, table.Bytes).PieceRows(rows.EstimatedRows);
        if (pieceRows == band.MaxRows || !rows.IsReplayable)
        {
            return pieceRows;
        }

        var estimate = await sizeOf(rows);
        return Capacity.Of(band, estimate).PieceRows(estimate.Rows);
    }
}
