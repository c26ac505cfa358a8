using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Orleans.Storage;

namespace Orleans.Partitions.Server.Persistence;

/// <summary>
/// Wraps whichever grain storage the silo was given, so that state which cannot be read counts as empty. Orleans would
/// otherwise refuse to activate the grain, although all its state can be rebuilt from the table's log.
/// </summary>
internal sealed partial class TolerantGrainStorage(IGrainStorage inner, ILogger<TolerantGrainStorage> logger)
    : IGrainStorage
{
    /// <summary>The name under which the store's grains find this wrapper.</summary>
    public const string Name = "partitions.tolerant";

    // Some providers fail before they report the record's ETag. This one lets a write replace the record all the same.
    private const string AnyETag = "*";

    public static TolerantGrainStorage Create(IServiceProvider services)
    {
        var inner = services.GetKeyedService<IGrainStorage>(SiloStoreOptions.GrainStorageName)
            ?? throw new BadProviderConfigException(
                $"The silo has no grain storage named '{SiloStoreOptions.GrainStorageName}'. "
                    + "A store in a blob container needs one."
            );
        return new TolerantGrainStorage(inner, services.GetRequiredService<ILogger<TolerantGrainStorage>>());
    }

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        grainState.ETag = null;
        try
        {
            await inner.ReadStateAsync(stateName, grainId, grainState);
            (grainState.State as IValidatedState)?.Validate();
        }
        catch (Exception error)
        {
            LogUnreadable(error, grainId);
            grainState.State = Activator.CreateInstance<T>();
            grainState.ETag ??= AnyETag;
        }

        // A damaged or empty record still exists, and must be removed when its table is dropped.
        grainState.RecordExists |= grainState.ETag is not null;
    }

    public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        inner.WriteStateAsync(stateName, grainId, grainState);

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        inner.ClearStateAsync(stateName, grainId, grainState);

    [LoggerMessage(LogLevel.Warning, "The state of {Grain} cannot be read, so it is rebuilt from the table's log.")]
    private partial void LogUnreadable(Exception error, GrainId grain);
}
