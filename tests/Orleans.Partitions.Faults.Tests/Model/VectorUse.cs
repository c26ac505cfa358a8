namespace Orleans.Partitions.Faults.Tests.Model;

/// <summary>Whether a model's table has deletion vectors.</summary>
public enum VectorUse
{
    Off,
    On,

    /// <summary>They are on at first, and a client switches them off and on while the others work.</summary>
    Switched,
}
