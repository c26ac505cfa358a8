namespace Orleans.Partitions.Server.Persistence;

/// <summary>Grain state that can check itself, since damaged bytes may still deserialise.</summary>
internal interface IValidatedState
{
    /// <summary>Throws if a member is missing or cannot be parsed.</summary>
    void Validate();
}
