namespace Orleans.Partitions.Storage.Objects;

/// <summary>
/// Named, immutable byte strings under one root: a folder or a blob container. Paths are relative, use <c>/</c>, and
/// cannot leave the root. A failure is an <see cref="IOException"/>, after which a write may or may not have landed.
/// </summary>
internal interface IObjectStore
{
    /// <summary>The absolute path or URL of an object, with no secret in it.</summary>
    string Locate(string path);

    /// <summary>The objects under a prefix, as a store of their own.</summary>
    IObjectStore Within(string folder);

    /// <summary>The whole object, or null if there is none.</summary>
    Task<byte[]?> ReadAsync(string path, CancellationToken cancellationToken);

    /// <summary>A seekable stream over the object, or null if there is none.</summary>
    Task<Stream?> OpenReadAsync(string path, CancellationToken cancellationToken);

    /// <summary>The object's length and time, or null if there is none.</summary>
    Task<ObjectInfo?> StatAsync(string path, CancellationToken cancellationToken);

    /// <summary>
    /// Stores the object whole and durably unless the name is taken. Of all callers who race for a name, one gets true.
    /// Every object completed before the call is durable before this one appears.
    /// </summary>
    Task<bool> PutIfAbsentAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellationToken);

    /// <summary>
    /// Makes the objects in a folder durable. One may be visible and not yet durable, if its writer died in the middle
    /// of the put.
    /// </summary>
    Task FlushAsync(string folder, CancellationToken cancellationToken);

    /// <summary>
    /// Stores an object whole, in place of any that is there. A power cut may undo this, so it suits only hints.
    /// </summary>
    Task PutAsync(string path, ReadOnlyMemory<byte> content, CancellationToken cancellationToken);

    /// <summary>Starts an object of any size under a name that no one else uses.</summary>
    Task<IObjectWriter> CreateAsync(string path, CancellationToken cancellationToken);

    /// <summary>
    /// The objects at any depth under a folder ("" for all) whose paths sort after <paramref name="after"/>, in ordinal
    /// order.
    /// </summary>
    IAsyncEnumerable<ObjectInfo> ListAsync(string folder, string? after, CancellationToken cancellationToken);

    /// <summary>The names of the folders and objects directly under the root.</summary>
    IAsyncEnumerable<string> ListTopAsync(CancellationToken cancellationToken);

    /// <summary>
    /// As <see cref="ListTopAsync"/>, but without a request for each folder. So it may also name folders that hold no
    /// object, and may give a name twice.
    /// </summary>
    IAsyncEnumerable<string> ListTopUncheckedAsync(CancellationToken cancellationToken) =>
        ListTopAsync(cancellationToken);

    /// <summary>Removes the object, if there is one.</summary>
    Task DeleteAsync(string path, CancellationToken cancellationToken);
}
