using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Storage.Log;

namespace Orleans.Partitions.Server.Commits;

// Files are written under physical names, so they are right whatever is renamed or dropped before they are committed.
internal sealed partial class CommitDraft
{
    private TableMetadata DraftedMetadata => _commit?.Metadata ?? basis!.Snapshot.Metadata;

    /// <summary>
    /// The append with its columns named as the table names them now. Null if its rows must be written again, because
    /// the table would not find all their values in the files.
    /// </summary>
    private Append? InPresentColumns(Append append)
    {
        if (basis is null || !(DraftedMetadata.Schema.HasColumnMapping() || append.Schema.HasColumnMapping()))
        {
            return append;
        }

        var table = DraftedMetadata;
        var isLost = table.Mapping == ColumnMappingMode.Id && !append.Schema.HasColumnMapping();
        var present = ColumnMapping.InPresentNames(append.Schema, table.Schema, Keeps);
        var isAsWritten = present.SameAs(append.Schema);
        if (isLost || (!isAsWritten && append.Binding == ColumnBinding.Remembered))
        {
            return null;
        }

        // A layout that was planned with the rows names their columns too, and an extent counts their positions.
        return isAsWritten || append.Layout is null
            ? append with
            {
                Schema = present,
                Files = isAsWritten ? append.Files : [.. append.Files.Select(WithoutExtent)],
            }
            : append with
            {
                Schema = present,
                Layout = null,
                Files = [.. append.Files.Select(InRoot)],
            };

        bool Keeps(Field unknown, IReadOnlyList<Field> siblings)
        {
            if (append.Binding != ColumnBinding.MayAdd && table.Mapping != ColumnMappingMode.None)
            {
                return false;
            }

            // Another writer may have taken the new column's name or an id that it was to have.
            var ids = new Schema([unknown], metadata: null).AllFields().Select(field => field.Storage().Id);
            var isFree = ids.All(id => id > table.LastColumnId) && !siblings.ByName().ContainsKey(unknown.Name);
            isLost |= !isFree || table.Mapping == ColumnMappingMode.None;
            return true;
        }
    }

    private static DataFile WithoutExtent(DataFile file) => file with { Extent = null };

    private static DataFile InRoot(DataFile file) => file with { Region = Region.Root, Extent = null };
}
