using Azure.Storage.Blobs;

namespace Orleans.Partitions;

/// <summary>The settings of a cluster's silo. Set <see cref="Folder"/> or <see cref="Container"/>.</summary>
public sealed class SiloStoreOptions : StoreOptions
{
    /// <summary>The name of the Orleans grain storage that the store's grains use.</summary>
    public const string GrainStorageName = "partitions";

    /// <summary>A folder that holds the tables, and that every silo can reach. Grain state is kept in it too.</summary>
    public string? Folder { get; set; }

    /// <summary>
    /// A blob container that holds the tables. The silo then needs a grain storage named
    /// <see cref="GrainStorageName"/>.
    /// </summary>
    public BlobContainerClient? Container { get; set; }

    internal override void Validate()
    {
        base.Validate();
        if ((Folder is null) == (Container is null))
        {
            throw new InvalidOptionException(
                "The store needs one place for its tables. Set either Folder or Container."
            );
        }
    }
}
