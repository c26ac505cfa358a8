using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Partitioning.Planning;

/// <summary>Plans the layout that one repartition records.</summary>
/// <param name="table">The table as it is.</param>
/// <param name="change">The options that the user gave.</param>
/// <param name="tableRows">All of the table's rows.</param>
/// <param name="partitioners">The registered custom partitioners.</param>
internal sealed class Repartitioning(
    Manifest table,
    LayoutOptions change,
    RowSource tableRows,
    Partitioners partitioners
)
{
    private readonly Layout _old = table.Layout;

    /// <summary>Plans a repartition: first its cells, and then the order of its files.</summary>
    public async Task<Layout> PlanAsync(SizeOf measure, CancellationToken cancellationToken)
    {
        var planned = Reordering.KeepsCells(_old, change) ? _old : await PlanCellsAsync(measure, cancellationToken);
        return Reordering.Apply(_old, planned, change);
    }

    /// <summary>
    /// Plans the cells. The generation is kept wherever the old cells still mean something, so that files stay in
    /// place or move only to their own successors.
    /// </summary>
    /// <remarks>
    /// There are three outcomes. If the same repartition is under way, the layout stays. If only the band changes, the
    /// cells stay and maintenance splits and merges them. Otherwise the cells are planned afresh from the rows.
    /// </remarks>
    private async Task<Layout> PlanCellsAsync(SizeOf measure, CancellationToken cancellationToken)
    {
        var options = CompleteOptions();
        var scheme = LayoutRules.SchemeOf(options, tableRows.Schema);
        var isSameScheme = IsSameScheme(options, scheme);
        var isSameStart = options.Count == _old.Options.Count && AreEqual(options.Bounds, _old.Options.Bounds);
        var isUnchanged = isSameScheme && isSameStart && options.Band == _old.Band;
        var wouldPlanTheSame = scheme.Nesting is not null && !LayoutRules.ReadsRows(options);
        if (isUnchanged && (wouldPlanTheSame || table.LeftBehind.Any()))
        {
            return _old;
        }

        var givesOnlyBand = change is { Count: null, Bounds: null, Band: not null };
        if (isSameScheme && givesOnlyBand && (scheme.IsDivisible || isSameStart))
        {
            LayoutRules.RequireRoom(Capacity.Of(options.Band!, table.Rows, table.Bytes), table.Rows);
            return isUnchanged ? _old : WithBand(options);
        }

        var draft = new LayoutDraft(_old.Generation + 1, options, tableRows, partitioners);
        var planned = (await draft.PlanAsync(SizeAsync, cancellationToken)).Layout;
        await LayoutRules.RequireRoutableAsync(planned, tableRows, partitioners, cancellationToken);
        return isSameScheme && KeepsOldCells(planned)
            ? new Layout(_old.Generation, planned.Scheme, planned.Options, planned.Notes, planned.IsProvisional)
            : planned;

        // The files tell the size of the whole table, so only a sample of a new cell has to be measured.
        Task<SizeEstimate> SizeAsync(RowSource rows) =>
            rows == tableRows ? Task.FromResult(Capacity.Measured(table.Rows, table.Bytes)) : measure(rows);
    }

    private static bool AreEqual<T>(IReadOnlyList<T>? x, IReadOnlyList<T>? y) => (x ?? []).SequenceEqual(y ?? []);

    /// <summary>Fills in the options that the user left out. A count, bounds or a band replaces all three.</summary>
    private LayoutOptions CompleteOptions()
    {
        var old = _old.Options;
        var options = change with { SortBy = change.SortBy ?? old.SortBy, IsAdopted = old.IsAdopted };
        var keepsFirstLevel = change.By is null || _old.IsBy(change);
        if (keepsFirstLevel)
        {
            // A first level that is named with no second one is the whole scheme.
            var thenBy = change.ThenBy ?? (change.By is null ? old.ThenBy : null);
            options = options with { By = old.By, ThenBy = thenBy };
        }

        options = SchemeCatalog.IsNone(options.ThenBy) ? options with { ThenBy = null } : options;
        var keepsKey = (keepsFirstLevel || options.ThenBy is not null) && _old.IsThenBy(options.ThenBy);
        if (keepsKey)
        {
            options = options with { Box = change.Box ?? old.Box, Coordinates = change.Coordinates ?? old.Coordinates };
        }

        if (options.Zone is null && LayoutRules.TakesZone(options, tableRows.Schema))
        {
            options = options with { Zone = old.Zone };
        }

        var keysDecideCount = SchemeCatalog.InnermostKindOf(options).KeysDecideCount;
        if (change is { Count: null, Bounds: null, Band: null })
        {
            // Bounds that were given for a key of another type may mean nothing now.
            var keepsStart = keepsKey && !_old.Scheme.IsCoalesced && !(_old.IsBroken && old.Bounds is not null);
            var count = old.Band is null && !keysDecideCount ? PresentCount(options) : null;
            options = keepsStart
                ? options with
                {
                    Count = old.Count,
                    Bounds = old.Bounds,
                    Band = old.Band,
                }
                : options with
                {
                    Count = count,
                    Band = old.Band,
                };
        }

        if (keepsKey && keysDecideCount)
        {
            options = options with { Count = options.Count ?? old.Count };
        }

        return LayoutRules.WithDefaults(options);
    }

    /// <summary>
    /// How many partitions a fixed layout has, or is meant to have. Null if a second level comes or goes, since the
    /// count for a whole table says nothing about that for one outer cell.
    /// </summary>
    private int? PresentCount(LayoutOptions next)
    {
        if ((_old.Options.ThenBy ?? next.ThenBy) is not null)
        {
            return _old.Options.ThenBy is null || next.ThenBy is null ? null : _old.Options.Count;
        }

        if (_old.IsProvisional)
        {
            return _old.Options.Count ?? 1;
        }

        return Math.Max(1, _old.IsBroken ? _old.Notes.Count() : table.Partitions.Count);
    }

    /// <summary>Whether a cell's text would mean the same keys as it does now.</summary>
    private bool IsSameScheme(LayoutOptions options, Scheme scheme) =>
        _old.IsBy(options)
        && _old.IsInZone(options.Zone)
        && _old.IsThenBy(options.ThenBy)
        && !_old.Scheme.IsCoalesced
        && scheme.Coordinates == _old.Scheme.Coordinates
        && AreEqual(options.Box, _old.Options.Box)
        && CanStillRoute();

    /// <summary>False if the layout is broken, or its custom partitioner or that one's columns have changed.</summary>
    private bool CanStillRoute()
    {
        try
        {
            new WriteRouting(_old).CreateRouter(partitioners);
            return true;
        }
        catch (PartitionsException error)
        {
            // A partitioner that is only not registered here has not changed, and a new band does not need it.
            return error is not TableConflictException;
        }
    }

    /// <summary>Whether the planned cells are the old ones, or each lies inside one of the old ones.</summary>
    private bool KeepsOldCells(Layout planned)
    {
        var scheme = planned.Scheme;
        if (scheme.Settings != _old.Scheme.Settings || scheme.HasImplicitCells != _old.Scheme.HasImplicitCells)
        {
            return false;
        }

        return planned.Cells.SequenceEqual(_old.Cells)
            || (planned.Options.Count is { } count && scheme.Splitter?.Refines(count, _old.Cells) == true);
    }

    /// <summary>The old cells under a new band. Notes of what was too large under the old band are dropped.</summary>
    private Layout WithBand(LayoutOptions options)
    {
        var cells = _old.Notes.Select(cell =>
            KeyValuePair.Create(cell.Key, cell.Value with { RefusedMerges = null, Breaks = null })
        );
        return new Layout(_old.Generation, _old.Scheme, options, cells, _old.IsProvisional);
    }
}
