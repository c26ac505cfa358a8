using System.Collections.Immutable;
using Orleans.Partitions.Core.Maintenance;
using Orleans.Partitions.Core.Partitioning.Geometry;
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

    private IReadOnlyList<Partition>? _partitions;
    private IReadOnlyList<DataFile>? _pendingFiles;
    private Extent? _extent;
    private OpenCells? _open;

    /// <summary>The outer cells that were open or have changed since. Null if any may be open.</summary>
    private ImmutableHashSet<string>? _suspects;

    private Manifest(Layout layout, FileSets placed, FileSets pending)
    {
        Layout = layout;
        _placed = placed;
        _pending = pending;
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
    /// The pending files that a change of the layout has left behind, by region: all but the root's and the groups'.
    /// </summary>
    public IEnumerable<FileSet> LeftBehind =>
        PendingSets.Where(set => !set.Region.IsRoot && set.Region.Group?.IsIn(Layout) != true);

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
        new Manifest(layout, FileSets.Empty, FileSets.Empty).With(layout, [.. files], []);

    /// <summary>The manifest after a commit.</summary>
    public Manifest With(Layout layout, IReadOnlyList<DataFile> added, IReadOnlyList<DataFile> removed)
    {
        if (!SortsFilesAlike(Layout, layout))
        {
            return Create(layout, Files).With(layout, added, removed);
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

        foreach (var file in removed)
        {
            Change(layout, file.Region, set => set.Remove(file));
        }

        foreach (var file in added)
        {
            Change(layout, file.Region, set => set.Add(WithoutStaleExtent(file, layout)));
        }

        var next = new Manifest(layout, placed.Build(), pending.Build());
        next.InheritOpenCells(this, added.Concat(removed));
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

    /// <summary>
    /// The files of each of a cell's partitions. Pieces are not stored: the files of an indivisible cell are packed in
    /// order, each piece up to the maximum or to the next of the cell's <see cref="CellNote.Breaks"/>.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<DataFile>> PiecesOf(string cell)
    {
        var files = _placed[cell].Files;
        if (files.Count < 2 || !Layout.IsIndivisible(cell))
        {
            return [files];
        }

        var breaks = new Queue<string>(Layout.NoteOf(cell).Breaks ?? []);
        var pieces = new List<List<DataFile>>();
        var (rows, bytes) = (0L, 0L);
        foreach (var file in files)
        {
            var startsPiece = pieces.Count == 0 || Layout.Band?.IsAbove(rows + file.Rows, bytes + file.Bytes) == true;
            while (breaks.TryPeek(out var position) && string.CompareOrdinal(position, FileOrder.Position(file)) <= 0)
            {
                startsPiece = true;
                breaks.Dequeue();
            }

            if (startsPiece)
            {
                pieces.Add([]);
                (rows, bytes) = (0, 0);
            }

            pieces[^1].Add(file);
            (rows, bytes) = (rows + file.Rows, bytes + file.Bytes);
        }

        return pieces;
    }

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
        && before.Scheme.Columns.SequenceEqual(after.Scheme.Columns);

    /// <summary>
    /// An extent names its columns by position. If another writer has moved the key columns, the extent would be taken
    /// for that of whichever columns are there now.
    /// </summary>
    private static DataFile WithoutStaleExtent(DataFile file, Layout layout)
    {
        if (file.Extent is null || (file.Region.Group?.Generation ?? file.Region.Generation) != layout.Generation)
        {
            return file;
        }

        var isCurrent = layout.Scheme.Space is { } space && Extent.IsRecordedFor(file.Extent, space.Place);
        return isCurrent ? file : file with { Extent = null };
    }

    /// <summary>Carries over which outer cells are closed, unless the commit has changed them or the band.</summary>
    private void InheritOpenCells(Manifest before, IEnumerable<DataFile> changedFiles)
    {
        if (Layout.Scheme.Nesting is null || !ReferenceEquals(Layout.Options, before.Layout.Options))
        {
            return;
        }

        var changedCells = changedFiles
            .Where(file => file.Region.Generation == Layout.Generation)
            .Select(file => file.Region.Cell)
            .Concat(Layout.CellsNotIn(before.Layout))
            .Concat(before.Layout.CellsNotIn(Layout));
        var changed = OpenCells.OuterCellsOf(changedCells).ToList();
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
