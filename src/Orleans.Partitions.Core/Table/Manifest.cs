using System.Collections.Immutable;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Partitioning.Schemes.Nested;
using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Table;

/// <summary>
/// A table's live files, sorted into the regions of its layout. A manifest is immutable, and making the next one costs
/// in proportion to what the commit changed.
/// </summary>
internal sealed class Manifest
{
    /// <summary>The files of the layout's cells, by cell.</summary>
    private readonly FileSets _placed;

    /// <summary>The pending files, by the text of their region.</summary>
    private readonly FileSets _pending;

    /// <summary>By path, the regions that <see cref="RegionInference"/> gave files in place of the log's.</summary>
    private readonly ImmutableDictionary<string, Region> _inferred;

    private IReadOnlyList<Partition>? _partitions;
    private IReadOnlyList<DataFile>? _pendingFiles;
    private Extent? _extent;
    private OpenCells? _open;

    /// <summary>The outer cells that were open or have changed since. Null if any may be open.</summary>
    private ImmutableHashSet<string>? _suspects;

    private Manifest(Layout layout, FileSets placed, FileSets pending, ImmutableDictionary<string, Region> inferred)
    {
        Layout = layout;
        _placed = placed;
        _pending = pending;
        _inferred = inferred;
    }

    public Layout Layout { get; }

    /// <summary>All rows, pending ones included.</summary>
    public long Rows => _placed.Rows + _pending.Rows;

    public long Bytes => _placed.Bytes + _pending.Bytes;

    public long PendingRows => _pending.Rows;

    public long PendingBytes => _pending.Bytes;

    public int RootFiles => SetOf(Region.Root).Files.Count;

    /// <summary>The files whose region is not in the layout, in order.</summary>
    public IReadOnlyList<DataFile> Pending =>
        _pendingFiles ??= [.. PendingSets.SelectMany(set => set.Files).Order(FileOrder.Comparer)];

    /// <summary>The partitions in order, empty ones too.</summary>
    public IReadOnlyList<Partition> Partitions => _partitions ??= ListPartitions();

    /// <summary>The cells that are partitions, in order, implicit ones too.</summary>
    public IEnumerable<string> Cells =>
        Layout.Scheme.HasImplicitCells
            ? Layout.Scheme.Cells.ImpliedBy([.. Placed.Keys.Order(Layout.Scheme.Cells)])
            : Layout.Cells;

    /// <summary>The files of each cell that has any, in no order.</summary>
    public IReadOnlyDictionary<string, FileSet> Placed => _placed.ByKey;

    public OpenCells Open => _open ??= new OpenCells(this, _suspects);

    /// <summary>The files of each pending region, in no order.</summary>
    public IEnumerable<FileSet> PendingSets => _pending.ByKey.Values;

    /// <summary>The files of each group of this layout's cells, in no order.</summary>
    public IEnumerable<FileSet> Groups => PendingSets.Where(set => set.Region.Group?.IsIn(Layout) == true);

    /// <summary>
    /// The pending files that a change of the layout has left behind, by region: all but the roots' and the groups'.
    /// </summary>
    public IEnumerable<FileSet> LeftBehind =>
        PendingSets.Where(set =>
            set.Region is { IsRoot: false, PartitionValue: null } && set.Region.Group?.IsIn(Layout) != true
        );

    /// <summary>The files in the root of each value of the partition columns, in no order.</summary>
    public IEnumerable<FileSet> ValueRoots => PendingSets.Where(set => set.Region.PartitionValue is not null);

    public IEnumerable<DataFile> Files => Placed.Values.Concat(PendingSets).SelectMany(set => set.Files);

    /// <summary>Everything that has a partition grain: the partitions, the pending regions and the root.</summary>
    public IEnumerable<PartitionId> Owners
    {
        get
        {
            var pendingRegions = PendingSets.Select(set => set.Region).Union([Region.Root]);
            var ids = Partitions.Select(partition => partition.Id);
            return ids.Concat(pendingRegions.Select(region => new PartitionId(region)));
        }
    }

    public static Manifest Create(Layout layout, IEnumerable<DataFile> files) =>
        new Manifest(layout, FileSets.Empty, FileSets.Empty, inferred: []).With(layout, [.. files], []);

    /// <summary>The manifest after a commit.</summary>
    public Manifest With(Layout layout, IReadOnlyList<DataFile> added, IReadOnlyList<DataFile> removed)
    {
        if (!SortsFilesAlike(Layout, layout))
        {
            var empty = new Manifest(layout, FileSets.Empty, FileSets.Empty, _inferred);
            return empty.With(layout, [.. Files], []).With(layout, added, removed);
        }

        var placed = new FileSets.Builder(_placed);
        var pending = new FileSets.Builder(_pending);
        if (!layout.Scheme.HasImplicitCells)
        {
            // The files of a cell that leaves the layout become pending. Those of a cell that comes back are placed
            // again, as when the halves of a split merge before a late append to the old cell has drained.
            foreach (var region in Layout.CellsNotIn(layout).Concat(layout.CellsNotIn(Layout)).Select(layout.RegionOf))
            {
                var moved = SetOf(region);
                Change(Layout, region, _ => FileSet.Empty);
                Change(layout, region, _ => moved);
            }
        }

        var changed = new HashSet<Region>();
        var inferred = _inferred.ToBuilder();
        foreach (var file in removed)
        {
            var region = inferred.GetValueOrDefault(file.Path, file.Region);
            inferred.Remove(file.Path);
            Change(layout, region, set => set.Remove(file));
            changed.Add(region);
        }

        var inference = added.Count == 0 ? null : RegionInference.Of(layout);
        foreach (var logged in added)
        {
            var file = WithoutStaleExtent(logged, layout);
            if (inference?.RegionOf(file) is { } region && region != file.Region)
            {
                inferred[file.Path] = region;
                file = file with { Region = region, Extent = null };
            }

            Change(layout, file.Region, set => set.Add(file));
            changed.Add(file.Region);
        }

        var next = new Manifest(layout, placed.Build(), pending.Build(), inferred.ToImmutable());
        next.InheritOpenCells(this, changed);
        return next;

        void Change(Layout under, Region region, Func<FileSet, FileSet> change)
        {
            if (under.Contains(region))
            {
                placed.Change(region.Cell, change);
            }
            else
            {
                pending.Change(region.ToString(), change);
            }
        }
    }

    /// <summary>The region's files in order, whether it is in the layout or pending.</summary>
    public IReadOnlyList<DataFile> FilesOf(Region region) => SetOf(region).Files;

    public FileSet SetOf(Region region) => Layout.Contains(region) ? _placed[region.Cell] : _pending[region.ToString()];

    /// <summary>The files of each of a cell's partitions.</summary>
    public IReadOnlyList<IReadOnlyList<DataFile>> PiecesOf(string cell) => Pieces.Of(_placed[cell].Files, cell, Layout);

    /// <summary>Refuses a load whose new implicit cells would take the table past the limit on partitions.</summary>
    public void RequireRoomFor(IReadOnlyList<DataFile> files)
    {
        var listed = Layout.ListingOuterCellsOf(files);
        if (listed != Layout && listed.Cells.Count > Limits.Partitions)
        {
            throw new InvalidInputException(
                $"The new keys would give the table {Units.Count(listed.Cells.Count)} partitions, "
                    + $"and the limit is {Units.Count(Limits.Partitions)}. "
                    + "Repartition it by a coarser first level, or with fewer partitions within each."
            );
        }

        var newRegions = files.Select(file => file.Region).Distinct();
        var cells =
            Placed.Count + newRegions.Count(region => Layout.Contains(region) && !Placed.ContainsKey(region.Cell));
        if (cells > Math.Max(Placed.Count, Limits.Partitions))
        {
            throw new InvalidInputException(
                $"The new keys would give the table {Units.Count(cells)} partitions, "
                    + $"and the limit is {Units.Count(Limits.Partitions)}. "
                    + $"Repartition it by hash:{Layout.Scheme.Key.Text}, which puts many keys in each."
            );
        }
    }

    /// <summary>The corners of a spatial cell. An open side ends where the table's rows do.</summary>
    public Box? Corners(string cell)
    {
        if (Layout.Scheme.Space is not { } space)
        {
            return null;
        }

        var files = Files.Where(file => file.Region.Generation == Layout.Generation);
        _extent ??= ExtentBuilder.UnionOf(files.Select(file => file.Extent), space.Place);
        return space.Corners(cell, _extent);
    }

    /// <summary>Whether the files stay sorted as they are, except for those of cells that come or go.</summary>
    private static bool SortsFilesAlike(Layout before, Layout after) =>
        before.Generation == after.Generation
        && before.IsBroken == after.IsBroken
        && before.Scheme.HasImplicitCells == after.Scheme.HasImplicitCells
        && before.Scheme.Columns.SequenceEqual(after.Scheme.Columns)
        && KeepsPositions(before.Scheme.Schema, after.Scheme.Schema);

    private static bool KeepsPositions(Schema before, Schema after) =>
        ReferenceEquals(before, after)
        || before
            .FieldsList.Select(field => field.PhysicalName())
            .SequenceEqual(after.FieldsList.Take(before.FieldsList.Count).Select(field => field.PhysicalName()));

    /// <summary>
    /// An extent names its columns by position. If they have moved, it would be taken for that of whichever columns are
    /// there now. An earlier scheme's columns are not known, so its extents are trusted only where none can have been
    /// dropped, which takes column mapping.
    /// </summary>
    private static DataFile WithoutStaleExtent(DataFile file, Layout layout)
    {
        if (file.Extent is null)
        {
            return file;
        }

        var isTrusted =
            (file.Region.Group?.Generation ?? file.Region.Generation) == layout.Generation
                ? layout.Scheme.Space is { } space && Extent.IsRecordedFor(file.Extent, space.Place)
                : !layout.Scheme.Schema.HasColumnMapping();
        return isTrusted ? file : file with { Extent = null };
    }

    /// <summary>Carries over which outer cells are closed, unless the commit has changed them or the band.</summary>
    private void InheritOpenCells(Manifest before, IEnumerable<Region> changedRegions)
    {
        if (Layout.Scheme.Nesting is null || !ReferenceEquals(Layout.Options, before.Layout.Options))
        {
            return;
        }

        var changedCells = changedRegions
            .Where(region => region.Generation == Layout.Generation)
            .Select(region => region.Cell)
            .Concat(Layout.CellsNotIn(before.Layout))
            .Concat(before.Layout.CellsNotIn(Layout));
        var changed = NestedCell.OuterCellsOf(changedCells).ToList();
        _suspects = (before._open?.OuterCells ?? before._suspects)?.Union(changed);
        _open = changed.Count == 0 ? before._open : null;
    }

    private List<Partition> ListPartitions()
    {
        var partitions = new List<Partition>();
        foreach (var cell in Cells)
        {
            var pieces = PiecesOf(cell);
            foreach (var (piece, files) in pieces.Index())
            {
                var id = new PartitionId(Layout.RegionOf(cell), piece);
                var ending =
                    pieces.Count == 1 ? "" : $", piece {Units.Count(piece + 1)} of {Units.Count(pieces.Count)}";
                partitions.Add(new Partition(partitions.Count, id, files, () => Layout.Scheme.Describe(cell) + ending));
            }
        }

        return partitions;
    }
}
